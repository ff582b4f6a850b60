"""Cutting a span into the steps within which nothing on the bill changes."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from powerlot.models.dates.clock import DAY, HOUR, Seconds, Span
from powerlot.models.dates.series import Series
from powerlot.models.utility.rate_card import RateCard

_SUNDAY = 6
_THURSDAY = 3  # 1 January 1970


class Steps(NamedTuple):
    """The `edges`, and for each step its month from the span's first, window, time of use, and price in the series."""

    edges: Seconds
    month: Any
    window: Any
    time: Any
    price: Any


def steps_of(card: RateCard, span: Span, prices: Series | None) -> Steps:
    """The longest steps that straddle no window, full hour, boundary of a period or change of price."""
    table, window = card.timetable, 60 * card.window
    slot = DAY // table.shape[2]
    boundaries = slot * (np.flatnonzero((table[..., 1:] != table[..., :-1]).any(axis=(0, 1))) + 1)
    of_clock = np.union1d(np.arange(0, DAY, HOUR), np.arange(0, DAY, window))
    in_day = np.union1d(of_clock, boundaries)
    edges = _on_clock(span, in_day)
    if prices is not None:
        edges = np.union1d(edges, _price_edges(prices, span))

    day, second = np.divmod(span.clock.wall(edges[:-1]), DAY)
    days = np.arange(day.min(), day.max() + 1)
    holiday = np.isin(days, np.array(card.holidays, dtype="M8[D]").astype(np.int64))
    months = days.astype("M8[D]").astype("M8[M]").astype(np.int64)
    rows = months % 12 * 7 + np.where(holiday, _SUNDAY, (days + _THURSDAY) % 7)
    time = table.ravel()[rows[day - days[0]] * table.shape[2] + second // slot].astype(np.intp)
    month = np.searchsorted(span.months()[1], edges[:-1], side="right") - 1

    opens = np.diff((day * DAY + second) // window, prepend=-1) != 0
    if window == HOUR:
        opens |= second % HOUR == 0  # the autumn's repeated hour is a window of its own
    steps = Steps(edges, month, np.cumsum(opens) - 1, time, None if prices is None else prices.mean(edges, span.clock))
    if prices is None and len(in_day) == len(of_clock):
        return steps
    needed = opens | (second % HOUR == 0) | (np.diff(time, prepend=-1) != 0)
    if prices is not None:
        needed[1:] |= ~np.isclose(steps.price[1:], steps.price[:-1], rtol=1e-13, atol=0, equal_nan=True)
    return Steps(edges[np.append(needed, True)], *(None if each is None else each[needed] for each in steps[1:]))


def _offsets(span: Span) -> list[int]:
    return sorted(set(span.clock.offsets(np.append(np.arange(span.start, span.end, DAY), span.end)).tolist()))


def _on_clock(span: Span, in_day: Seconds) -> Seconds:
    """The span's ends, and each instant between them at which the clock shows one of these seconds of the day."""
    wall = (DAY * np.arange(span.start // DAY - 1, span.end // DAY + 2)[:, None] + in_day).ravel()
    found = [np.array([span.start, span.end], dtype=np.int64)]
    for offset in _offsets(span):
        inside = _inside(wall - offset, span)
        found.append(inside[span.clock.offsets(inside) == offset])
    return np.sort(np.concatenate(found), kind="stable")


def _price_edges(prices: Series, span: Span) -> Seconds:
    if not prices.typical:
        return _inside(prices.edges, span)
    step = int(np.gcd.reduce(np.append(prices.edges, [HOUR, *_offsets(span)])))
    return _inside(np.arange(span.start // step * step, span.end, step), span)


def _inside(instants: Seconds, span: Span) -> Seconds:
    return instants[np.searchsorted(instants, span.start, side="right") : np.searchsorted(instants, span.end)]
