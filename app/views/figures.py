"""Numbers as a planner reads them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from powerlot.data.plain_words import amount
from powerlot.models.plant.item_columns import Array
from powerlot.models.plant.own_units import own_units
from powerlot.models.plant.plant import Plant
from powerlot.models.wording import printable

UNKNOWN = "n/a"


def figure(value: Any, decimals: int = 2, digits: int = 3) -> str:
    """A number with `decimals` decimals, or more if it takes more to show `digits` digits."""
    if value is None or math.isnan(value):
        return UNKNOWN
    if value and not 1e-6 <= abs(value) < 1e15:
        return f"{value:.{digits}g}"
    needed = digits - 1 - math.floor(math.log10(abs(value))) if value else 0
    return f"{value + 0.0:,.{max(decimals, needed)}f}"


def money(value: float | None) -> str:
    """A cost per hour, with the digits that a proof to 1e-6 can tell apart."""
    return figure(value, 6 if value is None or abs(value) < 1e4 else 2, 4)


def cost_text(value: float | None, plant: Plant, decimals: int = 2) -> str:
    """A cost for a planner: in the plant's currency, to the cent, or with no decimals for a year."""
    return UNKNOWN if value is None or math.isnan(value) else amount(value, plant, decimals)


def in_own_unit(title: str, values: Array, plant: Plant, name: str) -> dict[str, tuple[Array, int]]:
    """A column for `figure_columns` of values of a "rate" or a "lot", in the unit that the user wrote."""
    unit, factor = own_units(plant).column(name)
    decimals = (name == "rate") + max(0, round(-math.log10(factor)))
    return {f"{title}\n{printable(unit)}": (values * factor, decimals)}


def duration(hours: float, plant: Plant) -> str:
    """Working hours, and working days if the calendar is known."""
    per_day = plant.calendar.hours_per_day
    days = f" ({figure(hours / per_day, 1, 2)} working days)" if per_day and hours else ""
    return f"{figure(hours, 1) if hours else 0} h{days}"


def day_numbers(hours: Array, plant: Plant) -> Array:
    """The working day, counted from 1, on which each time falls; NaN without a calendar."""
    return np.asarray(np.floor(hours / (plant.calendar.hours_per_day or np.nan) + 1e-9) + 1)


def figure_columns(columns: Mapping[str, tuple[Array, int]], most: int) -> dict[str, list[str]]:
    """The first `most` values of each column, with its decimals. A column that is all unknown is left out."""
    return {
        header: [figure(value, decimals, 1 if header.endswith("\nday") else 2) for value in values[:most].tolist()]
        for header, (values, decimals) in columns.items()
        if not np.isnan(values).all()
    }
