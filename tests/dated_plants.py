"""Small plants and schedules on real dates. 1 March 2027 is a Monday."""

import datetime as dt

import powerlot
from tests.support import CASES, twins

MONDAY = dt.datetime(2027, 3, 1)
DAY_SHIFT = {"calendar.shifts": ["Mon-Fri 06:00-14:00"]}
BATTERY = {"battery.capacity": 40, "battery.power": 10, "battery.efficiency": 0.8}


def at(hours):
    return MONDAY + dt.timedelta(hours=hours)


def shop(settings=None, **columns):
    """The twins on one shift, at 0.1 per kWh and 10 per kW and month, with 200 of each in stock."""
    tariff = {"tariff.peak_price": None, "tariff.monthly_peak_price": 10, "tariff.hours_per_month": 160}
    return twins(DAY_SHIFT | tariff | (settings or {}), **{"stock": 200} | columns)


def schedule_of(*rows, hours=48, battery=(), **more):
    """Rows are (from, until, activity, item, rate), in hours from Monday's midnight."""
    tasks = [
        dict(zip(("start", "end", "activity", "item", "rate"), (at(a), at(b), *rest), strict=False))
        for a, b, *rest in rows
    ]
    uses = [{"start": at(a), "end": at(b), "power": power} for a, b, power in battery]
    return powerlot.Schedule(MONDAY, at(hours), tasks, uses, **more)


def dated_case(name, settings=None):
    return powerlot.load(CASES / "dated" / f"{name}.toml", settings)
