"""From a plant and a span to a schedule: start from the wheel, place the lots, set rates and battery, and judge."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from powerlot.models.billing.flat_prices import flat_tariff
from powerlot.models.billing.timeline import Activity
from powerlot.models.common_cycle.problem import Problem
from powerlot.models.dated.dated_timeline import Dated, joined, schedule_of
from powerlot.models.dated.lay_plan import layouts
from powerlot.models.dated.metering import check_power_data, meter_load
from powerlot.models.dated.schedule_bill import ScheduleBill, price_schedule
from powerlot.models.dated.site_load import foresight_warnings, plant_meter, site_draw
from powerlot.models.dates.clock import HOUR, Span
from powerlot.models.dates.working_time import working_time
from powerlot.models.errors import InputError
from powerlot.models.plan import Plan, rates_in_order
from powerlot.models.plant.item_columns import Array
from powerlot.models.plant.plant import Plant, items_of, with_columns
from powerlot.models.wording import item_list
from powerlot.solvers.attempt import Attempt
from powerlot.solvers.dated.annealing.records import Records
from powerlot.solvers.dated.rates_and_battery import with_best_rates
from powerlot.solvers.dated.result import ScheduleResult
from powerlot.solvers.dated.rhythm import JoinedWheel, lots_by_due_date
from powerlot.solvers.dated.search import ScheduleSearch
from powerlot.solvers.dated.shortage import why_short
from powerlot.solvers.dated.terrain import Order, Terrain, rate_range, terrain_of
from powerlot.solvers.progress import INTERRUPTED, tell_progress
from powerlot.solvers.result import Result
from powerlot.solvers.settings import SolverConfig
from powerlot.solvers.solve import solve_plant

_SHARE_FOR_WHEEL, _SHARE_FOR_RATES = 0.3, 0.2  # of the time limit
_LEAST_SECONDS_FOR_RATES = 5.0
_HOURS_TO_POLISH = 4500
_TIMED_OUT = "The time limit cut the search short, so another run may end on another schedule; raise it."


def solve_schedule(plant: Plant, span: Span, seed: int, time_limit: float) -> ScheduleResult:
    """The cheapest schedule that the search finds, or the one with the least shortage."""
    started = time.monotonic()
    check_power_data(plant)
    meter, working = plant_meter(plant, span), working_time(plant.calendar, span)
    site, items = site_draw(plant, meter), items_of(plant)
    meter.total(site.net)  # refuses prices that do not cover the span, before any work is done
    tell_progress("finding the wheel")
    wheel = _cyclic(plant, "power", _SHARE_FOR_WHEEL * time_limit)
    if wheel.status == "unknown" and items.lacking("max_rate"):  # faster may be cheaper without end
        capped = with_columns(
            plant,
            max_rate=np.where(
                np.isnan(items["max_rate"]),
                np.maximum(items["rate"], np.nan_to_num(items["min_rate"])),
                items["max_rate"],
            ),
        )
        wheel = _cyclic(capped, "power", _SHARE_FOR_WHEEL * time_limit)
    rhythm = JoinedWheel.joined(plant, wheel.plan) if wheel.plan else None
    opening, closing, remarks = _stocks(plant, rhythm, working.hours, wheel.reason)
    usual = (
        rates_in_order(wheel.plan, items.names)
        if wheel.plan
        else np.fmax(items["rate"], 2 * len(items) * items.least_rate)
    )
    usual = np.clip(usual, *rate_range(plant, usual))
    order = Order(plant, meter, site, working, opening, closing, usual, _hourly_cost(plant, wheel))
    today = _cyclic(plant.updated({"rules.policy": "common"}), "traditional", _SHARE_FOR_WHEEL / 3 * time_limit)
    baselines = {
        name: _laid(plant, each.plan, span) for name, each in (("todays_rates", today), ("wheel", wheel)) if each.plan
    }

    load = baselines["wheel"].invoice.readings.total if rhythm else site.net + (plant.machine.idle_power or 0.0)
    terrain = terrain_of(order, meter.marginal(load))
    starts = [lots_by_due_date(terrain, terrain.items["fastest"]), lots_by_due_date(terrain, usual)]
    if rhythm:
        lots = rhythm.lots(terrain)
        starts += [lots, lots._replace(rate=terrain.items["fastest"][lots.item])]
    tell_progress("preparing the search")
    before, search = time.monotonic(), ScheduleSearch(terrain, starts, seed)
    deadline = started + time_limit + time.monotonic() - before  # compiling does not count
    try:
        if INTERRUPTED in wheel.remarks:
            raise KeyboardInterrupt
        search.run(deadline - _SHARE_FOR_RATES * time_limit)
    except KeyboardInterrupt:
        remarks.append(INTERRUPTED)
        deadline = 0.0

    bills = list(_judged(terrain, search, deadline, remarks))
    best = min(bills, key=lambda bill: _score(order, bill))
    is_wheel = False
    if rhythm and np.isnan(items["stock"]).all():  # then the wheel itself is a schedule too
        own = price_schedule(plant, baselines["wheel"].plan)
        if is_wheel := not own.violations and (bool(best.violations) or own.cost.total < best.cost.total):
            best = own
    if rhythm and not is_wheel and not best.violations:
        remarks += _closing_remarks(order, best)
    remarks += [_TIMED_OUT] * search.timed_out + foresight_warnings(plant, meter)
    if names := items.where(
        np.isnan(items["max_rate"]) & (best.dated.timeline.rate.max() > 0) & _faster_than_today(best)
    ):
        remarks.append(f"The schedule runs {item_list(names)} faster than today; give each item a max_rate.")
    return ScheduleResult(
        **vars(replace(best, warnings=(*dict.fromkeys(remarks), *best.warnings))),
        reason=why_short(terrain, best) if best.violations else None,
        baselines=baselines,
        runtime=time.monotonic() - started,
    )


def _cyclic(plant: Plant, model: str, seconds: float) -> Result:
    """The plant's cyclic plan, or the reason why it has none. A tariff may well have no peak price."""
    try:
        if flat_tariff(plant).hourly_peak_price is None:
            plant = plant.updated({"tariff.monthly_peak_price": 0.0, "tariff.hours_per_month": 1.0})
        return solve_plant(Attempt(Problem(plant, model), SolverConfig(name="direct", time_limit=seconds)))
    except InputError as error:
        return Result(plant=plant, status="unknown", reason=str(error))


def _stocks(
    plant: Plant, rhythm: JoinedWheel | None, hours: float, why_none: str | None
) -> tuple[Array, Array, list[str]]:
    """The stock at the start and that to end with, and what is assumed of them."""
    items = items_of(plant)
    opening, closing = items["stock"], items["closing_stock"]
    if rhythm:
        own = rhythm.stock_after(0.0), rhythm.stock_to_go_on(hours)
        return np.where(np.isnan(opening), own[0], opening), np.where(np.isnan(closing), own[1], closing), []
    if names := items.lacking("stock"):
        raise InputError(
            f"there is no stock for {item_list(names)}, and no wheel to take it from; add a stock column. {why_none}"
        )
    ending = ", and an item with no closing_stock ends with its stock at the start" * bool(np.isnan(closing).any())
    remark = f"The plant has no cyclic plan, so there is no wheel to compare with{ending}. {why_none}"
    return opening, np.where(np.isnan(closing), opening, closing), [remark]


def _hourly_cost(plant: Plant, wheel: Result) -> float:
    """About what a working hour costs, leaving out what the rest of the site does."""
    items, machine = items_of(plant), plant.machine
    if wheel.cost is None or wheel.peak_power is None:
        lots = np.sqrt(2 * np.nan_to_num(items["setup_cost"]) * items["holding_cost"] * items["demand"]).sum()
        return float(lots + 0.1 * ((machine.idle_power or 0.0) + items.making_power.sum())) or 1.0
    own_peak = wheel.peak_power * (flat_tariff(wheel.plant).hourly_peak_price or 0.0)
    return wheel.cost.total - (wheel.cost.power or 0.0) + own_peak or 1.0


def _laid(plant: Plant, plan: Plan, span: Span) -> ScheduleBill:
    """A cyclic plan on the calendar, from its own ideal stock."""
    unknown = np.full(len(items_of(plant)), np.nan)
    own = with_columns(plant, stock=unknown, closing_stock=unknown)
    rhythm = JoinedWheel.joined(own.updated({"machine.current_item": None}), plan)
    stock = dict(zip(items_of(plant).names, rhythm.stock_after(0.0).tolist(), strict=True))
    bills = [price_schedule(own, schedule_of(own, dated, stock)) for dated, _ in layouts(own, plan, span)]
    return min(bills, key=lambda bill: bill.cost.total)


def _judged(terrain: Terrain, search: ScheduleSearch, deadline: float, remarks: list[str]) -> Iterator[ScheduleBill]:
    """The best placing as it is, and the best few with their best rates and battery. Short spans allow more."""
    order, plant, items = terrain.order, terrain.order.plant, items_of(terrain.order.plant)
    assumed = {name: float(order.opening[items.names.index(name)]) for name in items.lacking("stock")}
    walks = search.finalists(max(_HOURS_TO_POLISH // math.ceil(order.meter.span.hours), 1))
    tell_progress("setting the rates" + " and the battery" * bool(plant.battery.capacity))
    try:
        for walk in walks:
            until = max(deadline, time.monotonic() + _LEAST_SECONDS_FOR_RATES * (walk is walks[0]))
            for dated in _polished(terrain, _dated(order, walk.pieces()), until):
                yield price_schedule(plant, schedule_of(plant, _merged(plant, dated), assumed))
            if time.monotonic() > until:
                search.timed_out = INTERRUPTED not in remarks
                break
    except KeyboardInterrupt:
        remarks.append(INTERRUPTED)
    yield price_schedule(plant, schedule_of(plant, _merged(plant, _dated(order, walks[0].pieces())), assumed))


def _polished(terrain: Terrain, placed: Dated, deadline: float) -> Iterator[Dated]:
    """With the best rates and battery, and again for as long as tiers give that other prices at the margin."""
    order, seen = terrain.order, list[Array]()
    dated: Dated | None = placed
    while dated and len(seen) < 3:
        prices = order.meter.marginal(meter_load(order.plant, order.meter, order.site, dated).total)
        now = np.append(prices.energy, [each.price for each in prices.peaks])
        if any(np.allclose(now, each, rtol=1e-3) for each in seen):
            return
        seen.append(now)
        if dated := with_best_rates(terrain, prices, placed, deadline):
            yield dated


def _dated(order: Order, pieces: Records) -> Dated:
    pieces = pieces[(pieces["end"] > pieces["start"]) | (pieces["activity"] == Activity.SETUP.value)]
    span = order.meter.span
    hours = (order.meter.edges[span.clock.wall(order.meter.edges) % HOUR == 0] - span.start) / HOUR
    first = np.searchsorted(hours, pieces["start"] + 1e-7)
    cuts = np.maximum(np.searchsorted(hours, pieces["end"] - 1e-7) - first, 0) * (pieces["rate"] > 0)
    part = np.arange(cuts.sum() + len(cuts)) - (np.cumsum(cuts + 1) - cuts - 1).repeat(cuts + 1)
    pieces, later = pieces.repeat(cuts + 1), np.flatnonzero(part)
    pieces["start"][later] = pieces["end"][later - 1] = hours[(first.repeat(cuts + 1) + part - 1)[later]]
    columns = tuple(pieces[name] for name in ("start", "end", "activity", "item", "rate"))
    return Dated(order.meter.span, joined(order.plant, order.meter.span.hours, [columns]))


def _merged(plant: Plant, dated: Dated) -> Dated:
    """With one row for each stretch of the same activity."""
    line = dated.timeline
    first = np.flatnonzero(np.append(True, np.diff([line.activity, line.item, line.rate]).any(axis=0)))
    rows = (
        line.start[first],
        np.append(line.start[first[1:]], line.length),
        *(each[first] for each in (line.activity, line.item, line.rate)),
    )
    return replace(dated, timeline=joined(plant, line.length, [rows]))


def _score(order: Order, bill: ScheduleBill) -> tuple[int, float]:
    """The broken rules; then the cost, with what a yearly peak adds after the span and the fuss of changing rates."""
    load, rates = bill.invoice.readings, bill.dated.timeline.rate
    means = load.meter.window_means(load.at_peak)[load.meter.window]
    later = (each.later * max(means[each.steps].max(), each.floor) for each in load.meter.marginal(load.total).peaks)
    changes = sum(np.count_nonzero(np.diff(rates[lot.rows])) for lot in bill.lots)
    return len(bill.violations), bill.cost.total + math.fsum(later) + order.fuss * changes


def _closing_remarks(order: Order, bill: ScheduleBill) -> list[str]:
    items, last = items_of(order.plant), np.array([line.units[-1] for line in bill.stock_lines])
    names = items.where(np.isnan(items["closing_stock"]) & (last < order.closing - 0.01 * items["demand"]))
    if not names:
        return []
    return [
        f"The span ends with less of {item_list(names)} than the wheel needs in order to go on, so the next one must "
        "catch up. Schedule a longer span."
    ]


def _faster_than_today(bill: ScheduleBill) -> Array:
    fastest = np.zeros(len(items_of(bill.plant)))
    np.maximum.at(fastest, bill.dated.timeline.item, bill.dated.timeline.rate)
    return np.asarray(fastest > items_of(bill.plant)["rate"] * 1.001)
