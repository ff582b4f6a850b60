"""How the user wrote a plant, kept for display alone."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

from powerlot.models.plant.item_columns import COLUMNS, Array

if TYPE_CHECKING:
    from powerlot.models.plant.plant import Plant


class GivenColumn(NamedTuple):
    """One column of the items. `cells` has the figures in the header's unit, or texts where no one unit holds."""

    name: str
    header: str
    cells: Array | Sequence[str]


@dataclass(frozen=True, eq=False)
class OwnUnits:
    """The user's currency, units, items and settings. A plant that was not read from files has powerlot's own."""

    currency: str = ""
    units: Mapping[str, tuple[str, float]] = field(default_factory=dict)
    columns: Sequence[GivenColumn] = ()
    texts: Mapping[str, str] = field(default_factory=dict)

    def column(self, name: str) -> tuple[str, float]:
        """The user's unit of a column, or of a "lot", and the factor from powerlot's unit to it."""
        return self.units.get(name, (COLUMNS[name].unit if name in COLUMNS else "units" * (name == "lot"), 1.0))

    @property
    def given(self) -> list[list[str | float | None]]:
        """The user's headers, then a row of their figures for each item of the plant. An empty cell is None."""
        cells = ([_as_typed(cell) for cell in each.cells] for each in self.columns)
        return [[each.header for each in self.columns], *map(list, zip(*cells, strict=True))]

    def setting(self, key: str) -> str | None:
        """A setting as it was typed, or None if it was not, or has changed since. Entries of lists are numbered."""
        return self.texts.get(key)

    def without(self, keys: Collection[str]) -> OwnUnits:
        """A copy that has forgotten how these settings, and all below them, were typed."""
        starts = tuple(f"{key}." for key in keys)
        return replace(self, texts={key: text for key, text in self.texts.items() if not f"{key}.".startswith(starts)})


def own_units(plant: Plant) -> OwnUnits:
    """How the user wrote the plant. The setting `tariff.currency` wins over any sign in the input."""
    own: OwnUnits = vars(plant).get("_own_units") or OwnUnits()
    if not own.columns and (items := vars(plant)["_items"]):
        columns = [GivenColumn("item", "item", items.names)]
        for name, values in items.given().items():
            columns.append(GivenColumn(name, f"{name} ({unit})" if (unit := COLUMNS[name].unit) else name, values))
        own = replace(own, columns=columns + [GivenColumn("family", "family", items.families)] * bool(items.families))
    code = own.currency.upper() if len(own.currency) == 3 else own.currency
    return replace(own, currency=plant.tariff.currency or code)


def with_own_units(plant: Plant, own: OwnUnits) -> Plant:
    """Tell a plant that has just been made how it was written."""
    vars(plant)["_own_units"] = own
    return plant


def _as_typed(cell: str | float) -> str | float | None:
    if isinstance(cell, str):
        return cell or None
    # Converting there and back leaves dust in the last digits.
    return None if math.isnan(cell) else float(f"{cell:.14g}")
