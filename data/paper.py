"""The numbers that the paper prints."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from powerlot.data.toml_file import read_toml


def paper_numbers() -> dict[str, Any]:
    """The contents of paper.toml."""
    return read_toml(Path(__file__).with_name("paper.toml"))
