"""The compiled search among basic-period plans. Its costs guide the search; only `price` judges a plan.

A plan gives each item its interval in periods, a power of two, and its first period. Within a period the most frequent
items run first, in the plan's order, so each item starts at the same point of each of its periods.
"""

from __future__ import annotations

import math

import numpy as np

from powerlot.models.plant.item_columns import Array, ItemRows
from powerlot.solvers.compiling import compiled, pick
from powerlot.solvers.wheel.frequencies import ShareTable
from powerlot.solvers.wheel.terms import Terms

EVERY, FIRST, ORDER = range(3)  # the rows of a plan
_MOST_ITEMS_TO_REPACK = 40


@compiled
def pack(plan: ItemRows, hours: Array, loads: Array) -> None:
    """Give each item the periods that are least full so far, taking the most frequent and the longest runs first."""
    n, periods = len(hours), 1
    for i in range(n):
        plan[FIRST, i], periods = -1, max(periods, plan[EVERY, i])
    for period in range(periods):
        loads[period] = 0.0
    for _ in range(n):
        i = -1
        for j in range(n):
            if plan[FIRST, j] < 0 and (i < 0 or (plan[EVERY, j], -hours[j]) < (plan[EVERY, i], -hours[i])):
                i = j
        every, emptiest = plan[EVERY, i], 0
        for first in range(every):  # with the more frequent items placed, all of an item's periods are alike
            if loads[first] < loads[emptiest]:
                emptiest = first
        plan[FIRST, i] = emptiest
        for period in range(emptiest, periods, every):
            loads[period] += hours[i]


@compiled
def evaluate(
    terms: Terms, table: ShareTable, plan: ItemRows, row: int, fine: float, space: Array, last: ItemRows
) -> tuple[float, float, int]:
    """The cost, the basic period and the table's row. Each broken rule costs a `fine`; `row` is where to start."""
    n, rows, hours, loads = len(terms.stock_cost), len(table.load), space[0], space[1]
    periods, shortest, longest = 1, 1e-9, math.inf
    for i in range(n):
        every = plan[EVERY, i]
        periods = max(periods, every)
        shortest, longest = max(shortest, terms.least_cover[i] / every), min(longest, terms.most_cover[i] / every)
    shortest, longest = max(shortest, terms.min_cycle / periods), min(longest, terms.max_cycle / periods)
    if terms.step:
        shortest = terms.step * math.ceil(shortest / terms.step * (1 - 1e-12))
        longest = max(terms.step * np.floor(longest / terms.step * (1 + 1e-12)), min(longest, terms.step))
    for period in range(periods):
        hours[period] = 0.0
    money, broken, leader, every = 0.0, 0.0, -1, 1
    while every <= periods:
        for i in plan[ORDER]:
            if plan[EVERY, i] == every:
                for period in range(plan[FIRST, i], periods, every):
                    if leader >= 0:
                        hours[period] += terms.setup_hours[last[period], i]
                        money += terms.setup_money[last[period], i]
                        broken += terms.forbidden[last[period], i]
                    last[period] = terms.source[i]
                leader = i if leader < 0 else leader
        every *= 2
    for period in range(periods):  # a period ends with the setup for the next one's first run
        hours[period] += terms.setup_hours[last[period], leader]
        money += terms.setup_money[last[period], leader]
        broken += terms.forbidden[last[period], leader]

    best, length, start = math.inf, 1.0, row
    for stride in (1, -1, 5, -5):
        trial = row if stride == 1 else row + stride
        while 0 <= trial < rows and not (stride == -1 and row > start) and not (abs(stride) > 1 and not terms.step):
            holding, tight, overload = 1e-30, 0.0, 0.0
            for period in range(periods):
                loads[period] = 0.0
            for i in range(n):
                every, share = plan[EVERY, i], table.shares[trial, i]
                holding += terms.stock_cost[i] * (1 - share) * every / 2
                for period in range(plan[FIRST, i], periods, every):
                    loads[period] += share * every
            for period in range(periods):
                tight = max(tight, hours[period] / max(1 - loads[period], 1e-4))
                overload += max(loads[period] - (1 - 1e-4 * (hours[period] > 0)), 0.0)
            restarts, cost = 0.0, math.inf
            for _ in range(2 if terms.idling else 1):  # the second time with the restarts that the first one found
                ideal = math.sqrt(max(money + restarts, 0.0) / periods / holding)
                ideal = terms.step * np.floor(ideal / terms.step + 0.5) if terms.step else ideal
                period_hours = max(min(max(ideal, shortest), longest), tight, shortest)
                if terms.step:
                    period_hours = terms.step * np.ceil(period_hours / terms.step * (1 - 1e-12))
                gaps = restarts = 0.0
                for period in range(periods if terms.idling else 0):
                    gap = period_hours * (1 - loads[period]) - hours[period]
                    is_off = gap >= terms.restart_hours and terms.idling * gap > terms.restart_money
                    restarts += terms.restart_money * is_off
                    gaps += terms.restart_money if is_off else terms.idling * max(gap, 0.0)
                excess = broken + 10 * overload + max(period_hours / longest - 1, 0.0)
                cost = table.cost[trial] + (money + gaps) / periods / period_hours + holding * period_hours
                cost += fine * (excess + 0.1 * (excess > 1e-11))
                if cost < best:
                    best, length, row = cost, period_hours, trial
            if row != trial:
                break
            trial += stride
    return best, length, row


@compiled
def _move(plan: ItemRows, most_runs: int, reorder: bool, held: bool) -> bool:
    """Change the plan at random, but not its intervals if they are `held`. False if the draw came to nothing."""
    n = plan.shape[1]
    kind, i, j = np.random.random() * (0.6 if held else 1.0), pick(n), pick(n)
    if reorder and np.random.random() < 0.3:
        way = 1 if j > i else -1
        for k in range(i, j, way):
            plan[ORDER, k], plan[ORDER, k + way] = plan[ORDER, k + way], plan[ORDER, k]
    elif kind < 0.3:
        plan[FIRST, i] = pick(plan[EVERY, i])
        return bool(plan[EVERY, i] > 1)
    elif kind < 0.6:
        mine, theirs = plan[FIRST, i], plan[FIRST, j]
        plan[FIRST, i] = (theirs + plan[EVERY, j] * pick(most_runs)) % plan[EVERY, i]
        plan[FIRST, j] = (mine + plan[EVERY, i] * pick(most_runs)) % plan[EVERY, j]
    else:
        # One item, two, or some of those that run as seldom as this one, all the same way.
        is_many, faster, seldom = n <= _MOST_ITEMS_TO_REPACK and kind > 0.85, pick(2), plan[EVERY, i]
        for k in range(n if is_many else 1 + pick(2)):
            item = k if is_many else j if k else i
            if not is_many or (plan[EVERY, k] >= seldom and pick(2)):
                every = max(plan[EVERY, item] // 2, 1) if faster else min(plan[EVERY, item] * 2, most_runs)
                plan[EVERY, item], plan[FIRST, item] = every, pick(every)
            faster = faster if is_many else pick(2)
        if plan[EVERY].min() > 1:  # periods twice as long then hold the same plan, and more easily
            for k in range(n):
                plan[EVERY, k], plan[FIRST, k] = plan[EVERY, k] // 2, plan[FIRST, k] // 2
    return True


@compiled
def anneal(
    terms: Terms,
    table: ShareTable,
    plans: ItemRows,
    most_runs: int,
    held: bool,
    heats: Array,
    fine: float,
    space: Array,
    last: ItemRows,
) -> tuple[float, int]:
    """Take a step at each of the `heats`, from `plans[0]`. Return the best cost and row; `plans[1]` is that plan."""
    cost = best = math.inf
    row, best_row, n, length = 0, 0, plans.shape[2], 1.0
    for start in range(len(table.load)):  # slowing an item fills only its own periods, so the rows have many valleys
        new_cost, _, new_row = evaluate(terms, table, plans[0], start, fine, space, last)
        if new_cost < cost:
            cost, row = new_cost, new_row
    hours = np.zeros(n)
    for step in range(len(heats)):
        _copy(plans, 0, 2, n)
        if step and not _move(plans[2], most_runs, len(terms.setup_hours) > 1, held):
            continue
        if step and not held and n <= _MOST_ITEMS_TO_REPACK and np.random.random() < 0.4:
            # A new interval seldom fits unless the other items make room for it.
            for i in range(n):
                running = table.shares[row, i] * plans[2, EVERY, i] * length
                hours[i] = (running + terms.setup_hours[terms.source[i - 1], i]) * (1 + 0.3 * np.random.random())
            pack(plans[2], hours, space[0])
        start = min(max(row + pick(17) - 8, 0), len(table.load) - 1) if step % 16 == 15 else row
        new_cost, new_length, new_row = evaluate(terms, table, plans[2], start, fine, space, last)
        if not step or new_cost < cost - heats[step] * math.log(np.random.random() + 1e-300):
            cost, length, row = new_cost, new_length, new_row
            _copy(plans, 2, 0, n)
            if cost < best or not step:
                best, best_row = cost, row
                _copy(plans, 2, 1, n)
    return best, best_row


@compiled
def _copy(plans: ItemRows, source: int, target: int, n: int) -> None:
    for part in range(3):
        for i in range(n):
            plans[target, part, i] = plans[source, part, i]
