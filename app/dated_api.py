"""The public function that finds a dated schedule."""

from __future__ import annotations

import datetime as dt
import math

from powerlot.models.dated.site_invoice import span_from
from powerlot.models.errors import InputError
from powerlot.models.plant.declaration import is_number
from powerlot.models.plant.plant import Plant, items_of
from powerlot.solvers.dated.result import ScheduleResult

_MOST_HOURS = 2 * 366 * 24


def schedule(
    plant: Plant,
    *,
    start: str | dt.date,
    months: int | None = None,
    weeks: int | None = None,
    seed: int = 0,
    time_limit: float | None = None,
) -> ScheduleResult:
    """Find what to run when, and how fast, for the least cost under the real tariff.

    Args:
        plant: The `Plant`, with its shifts, tariff and site, and if known its stock.
        start: The first day, as a date or as in ``"2027-03-01"``. It may have a time.
        months: The length of the span, up to two years. The default is one month.
        weeks: The same in weeks, in place of `months`.
        seed: Another seed gives another search.
        time_limit: Seconds after which the best schedule so far is taken. The default is 60.

    Returns:
        A `ScheduleResult`. A shortage gives the status ``"infeasible"`` and the schedule with the least, not an error.

    Raises:
        InputError: An argument is bad, the plant lacks power data, prices or shifts, or its prices do not cover the
            dates.

    Example:
        >>> plant = powerlot.load("press-shop", {"calendar.shifts": ["Mon-Fri 06:00-22:00"]})
        >>> powerlot.schedule(plant, start="2027-03-01", weeks=1).status
        'feasible'
    """
    from powerlot.solvers.dated.solve_schedule import solve_schedule

    items_of(plant)
    if months is not None and weeks is not None:
        raise InputError("months and weeks are both given; keep one")
    limit = 60.0 if time_limit is None else time_limit
    if not (is_number(limit) and 0 < limit < math.inf):
        raise InputError(f"time_limit is {time_limit!r}; it must be a number of seconds above 0")
    if not (is_number(seed) and seed >= 0 and seed % 1 == 0):
        raise InputError(f"seed is {seed!r}; it must be a whole number, at least 0")
    span = span_from(
        plant, start, **({"months": 1 if months is None else months} if weeks is None else {"weeks": weeks})
    )
    if span.hours > _MOST_HOURS:
        raise InputError(f"the span from {span} is longer than two years; schedule a part, and go on from its stock")
    return solve_schedule(plant, span, int(seed), float(limit))
