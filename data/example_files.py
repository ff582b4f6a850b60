"""Where the bundled examples are kept."""

from __future__ import annotations

from pathlib import Path


def example_files() -> dict[str, Path]:
    """The plant file of each bundled example, by name."""
    return {path.parent.name: path for path in sorted(Path(__file__).with_name("examples").glob("*/plant.toml"))}
