"""The plants that ship with powerlot."""

from __future__ import annotations

from powerlot.data.example_files import example_files
from powerlot.data.loading import load
from powerlot.models.errors import InputError
from powerlot.models.plant import Plant
from powerlot.models.words import suggestion


def example_names() -> list[str]:
    """The names that `example` takes."""
    return list(example_files())


def example(name: str = "bomberger") -> Plant:
    """A bundled plant: `bomberger` is the paper's, and `press-shop` a made-up one as a planner would have it."""
    if name not in example_names():
        raise InputError(f"there is no example called {name!r}; {suggestion(name, example_names())}")
    return load(example_files()[name])
