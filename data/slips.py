"""Data that is legal but looks like a slip of units."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from powerlot.models.plant import Plant, items_of
from powerlot.models.words import item_list, number, percent

_HOURS_IN_A_YEAR = 8760


def slips(plant: Plant) -> Iterator[str]:
    """A warning for each figure that is far outside what plants have."""
    items, tariff, idle_power = items_of(plant), plant.tariff, plant.machine.idle_power
    load = float((items["demand"] / items["rate"]).sum())
    if load < 0.01:
        yield f"at today's rates the items need only {percent(load)} of the machine; check the units of demand and rate"
    if load > 5:
        yield f"at today's rates demand is {number(load, 3)} times what the machine makes; check the units of both"

    holding, setups = float((items["holding_cost"] * items["demand"]).sum()), float(items["setup_time"].sum())
    cycle = math.sqrt(2 * float(items["setup_cost"].sum()) / holding) if holding else 0.0
    balance = f"setup and holding costs balance at a cycle of {number(cycle, 3)} h"
    if cycle > 2 * (plant.calendar.hours_per_year or _HOURS_IN_A_YEAR):
        yield f"{balance}, which is years; check the units of demand and holding_cost"
    elif 0 < cycle < setups / 3 and cycle < 24:
        yield (
            f"{balance}, far less than the {number(setups, 3)} h of setups; "
            "check that holding_cost is per hour, or give its unit"
        )
    if np.median(items["setup_time"]) >= 24:
        yield "most setups take 24 h or more; if setup_time is in minutes, say so in its header"

    if idle_power and (hungry := items.where(items["unit_energy"] * items["rate"] > 100 * idle_power)):
        yield f"running {item_list(hungry)} draws over 100 times the idle power; check that unit_energy is in kWh"
    if idle_power and idle_power >= 20_000:
        yield f'machine.idle_power is {number(idle_power)} kW; if that is in watts, write "{number(idle_power)} W"'
    if tariff.peak_price and tariff.energy_price and tariff.peak_price > 25 * tariff.energy_price:
        yield (
            f"tariff.peak_price is {number(tariff.peak_price)} per kW and working hour; "
            "if that is a month's price, give it as tariff.monthly_peak_price"
        )
