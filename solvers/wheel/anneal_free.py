"""The compiled search among wheels of any order. Its costs guide the search; only `price` judges a plan.

A wheel is a sequence, a weight per gap that shares out the spare time, and a stretch of the cycle from its natural
length. Each run starts as its item's stock reaches 0, which fixes every lot.
"""

from __future__ import annotations

import math

import numpy as np

from powerlot.models.plant.item_columns import Array, ItemRows
from powerlot.solvers.compiling import compiled, pick
from powerlot.solvers.wheel.frequencies import ShareTable
from powerlot.solvers.wheel.terms import Terms


@compiled
def evaluate(
    terms: Terms,
    table: ShareTable,
    sequence: ItemRows,
    weights: Array,
    count: int,
    stretch: float,
    row: int,
    fine: float,
    space: Array,
    whole: ItemRows,
) -> tuple[float, float, int]:
    """The cost, the cycle and the table's row. It leaves the run starts in `space[0]` and the shares in `space[1]`.

    Each broken rule costs a `fine`. `row` is where to start looking in the table.
    """
    n, rows = len(terms.stock_cost), len(table.load)
    starts, shares, pauses, later, line = space[0], space[1], space[2], space[3], space[4]
    runs, slot = whole[0], whole[1]
    for i in range(n):
        runs[i] = 0
    money = hours = weight = broken = 0.0
    for k in range(count):
        source, target = terms.source[sequence[k]], sequence[k + 1 if k + 1 < count else 0]
        runs[target] += 1
        pauses[k] = terms.setup_hours[source, target] + terms.restart_hours * (weights[k] > 0)
        money += terms.setup_money[source, target] + terms.restart_money * (weights[k] > 0)
        hours += pauses[k]
        weight += weights[k]
        broken += terms.forbidden[source, target]
    shortest, longest, size = terms.min_cycle, terms.max_cycle, 0
    for i in range(n):
        shortest, longest = max(shortest, runs[i] * terms.least_cover[i]), min(longest, runs[i] * terms.most_cover[i])
        later[i], slot[i] = terms.stock_cost[i] / runs[i], size
        size += runs[i] > 1

    # The cycle and the rates that would be best if all of an item's lots were equal.
    best, cycle, first = math.inf, 1.0, row
    for direction in (1, -1):
        trial = first if direction > 0 else first - 1
        while 0 <= trial < rows and (direction > 0 or row <= first):
            holding = 1e-30
            for i in range(n):
                holding += later[i] * (1 - table.shares[trial, i]) / 2
            tight = hours / max(1 - table.load[trial], 1e-12)
            length = max(min(max(math.sqrt(max(money, 0.0) / holding), shortest), longest), tight, 1e-9)
            cost = money / length + holding * length + table.cost[trial] + fine * max(length / longest - 1, 0.0)
            if not cost < best:
                break
            best, cycle, row, trial = cost, length, trial, trial + direction
    tight = hours / max(1 - table.load[0], 1e-12)
    cycle = max(min(max(cycle * stretch, shortest), longest), tight)
    if terms.step:
        cycle = terms.step * max(math.floor(cycle / terms.step + 0.5), math.ceil(tight / terms.step - 1e-12), 1)
    broken += max(cycle / terms.max_cycle - 1, terms.min_cycle / cycle - 1, 0.0)
    room, upper = min(1 - hours / cycle, table.load[rows - 1]), min(max(row, 1), rows - 1)
    while upper < rows - 1 and table.load[upper] < room:
        upper += 1
    while upper > 1 and table.load[upper - 1] > room:
        upper -= 1
    mix = min(max((room - table.load[upper - 1]) / (table.load[upper] - table.load[upper - 1] + 1e-300), 0.0), 1.0)
    load = peak = 0.0
    for i in range(n):
        shares[i] = table.shares[upper - 1, i] + mix * (table.shares[upper, i] - table.shares[upper - 1, i])
        load, peak = load + shares[i], max(peak, terms.item_power[i] / shares[i])
    spare = max(cycle * (1 - load) - hours, 0.0)
    for k in range(count):
        if weights[k] > 0:
            gap = spare * weights[k] / weight
            pauses[k] += gap
            money += min(terms.idling * (gap + terms.restart_hours) - terms.restart_money, 0.0)

    # Walking back from the cycle's end, each start is linear in the first starts of the items that run again.
    matrix = space[5:]
    for j in range(size):
        for column in range(size):
            matrix[j, column] = j == column
        matrix[j, size], line[j] = cycle, 0.0
    line[size] = cycle
    for k in range(count - 1, -1, -1):
        i = sequence[k]
        line[size] -= pauses[k] + (shares[i] * cycle if runs[i] == 1 else 0.0)
        if runs[i] > 1:
            j, share, gain = slot[i], shares[i], 1 / max(1 - shares[i], 1e-12)
            for column in range(size + 1):
                matrix[j, column] = line[column] = (line[column] - share * matrix[j, column]) * gain
    for j in range(size):
        matrix[j, j] -= 1
    if not _solve(matrix, size, line):
        return math.inf, cycle, row
    for i in range(n):
        later[i] = cycle + line[slot[i]] if runs[i] > 1 else 0.0
    now = cycle
    for k in range(count - 1, -1, -1):
        i, share = sequence[k], shares[sequence[k]]
        now = (
            now - pauses[k] - share * cycle
            if runs[i] == 1
            else (now - pauses[k] - share * later[i]) / max(1 - share, 1e-12)
        )
        cover = cycle if runs[i] == 1 else later[i] - now
        if not cover > 1e-9 * cycle:
            return math.inf, cycle, row
        starts[k] = later[i] = now
        money += terms.stock_cost[i] * (1 - share) * cover * cover / 2
        if not terms.least_cover[i] <= cover <= terms.most_cover[i]:
            broken += max(1 - cover / (terms.least_cover[i] + 1e-300), cover / terms.most_cover[i] - 1)
    if abs(now) > 1e-6 * cycle:  # rounding has taken over
        return math.inf, cycle, row
    cost = terms.constant + terms.per_load * load + terms.peak_price * max(terms.peak_floor, terms.idle_power + peak)
    return cost + money / cycle + fine * (broken + 1e-3 * (broken > 1e-11)), cycle, row


@compiled
def _solve(matrix: Array, size: int, answer: Array) -> bool:
    """Gaussian elimination for `matrix[:, :size] @ answer + matrix[:, size] = 0`."""
    for j in range(size):
        pivot = j
        for other in range(j + 1, size):
            if abs(matrix[other, j]) > abs(matrix[pivot, j]):
                pivot = other
        if matrix[pivot, j] == 0:
            return False
        for column in range(j, size + 1):
            matrix[j, column], matrix[pivot, column] = matrix[pivot, column], matrix[j, column]
        for other in range(j + 1, size):
            factor = matrix[other, j] / matrix[j, j]
            for column in range(j + 1, size + 1):
                matrix[other, column] -= factor * matrix[j, column]
    for j in range(size - 1, -1, -1):
        total = matrix[j, size]
        for column in range(j + 1, size):
            total += matrix[j, column] * answer[column]
        answer[j] = -total / matrix[j, j]
    return True


@compiled
def _remove(sequence: ItemRows, weights: Array, count: int, at: int) -> None:
    weights[at - 1 if at else count - 1] += weights[at]
    for k in range(at, count - 1):
        sequence[k], weights[k] = sequence[k + 1], weights[k + 1]


@compiled
def _insert(sequence: ItemRows, weights: Array, count: int, at: int, item: int) -> None:
    for k in range(count, at, -1):
        sequence[k], weights[k] = sequence[k - 1], weights[k - 1]
    sequence[at], weights[at] = item, 0.0
    if at and np.random.random() < 0.5:  # the run may go before a gap or after it
        weights[at], weights[at - 1] = weights[at - 1], 0.0


@compiled
def _move(sequence: ItemRows, weights: Array, count: int, most_runs: int, starts: Array, cycle: float, n: int) -> int:
    """Change the sequence at random, and return its new length; 0 if the draw came to nothing."""
    kind, at = np.random.random(), pick(count)
    to = (at + (1 + pick(4)) * (2 * pick(2) - 1)) % count if np.random.random() < 0.6 else pick(count)
    item = sequence[at] if np.random.random() < 0.7 else pick(n)
    if kind < 0.2:
        sequence[at], sequence[to] = sequence[to], sequence[at]
        return count if sequence[at] != sequence[to] else 0
    if kind < 0.5:
        item = sequence[at]
        _remove(sequence, weights, count, at)
        _insert(sequence, weights, count - 1, to, item)
        return count
    if kind < 0.62:  # two neighbouring blocks change places
        first, both = 1 + pick(5), 2 + pick(min(count - 1, 14))
        for _ in range(first):
            for k in range(at, at + both - 1):
                here, there = k % count, (k + 1) % count
                sequence[here], sequence[there] = sequence[there], sequence[here]
                weights[here], weights[there] = weights[there], weights[here]
        return count
    runs = 0
    for k in range(count):
        runs += sequence[k] == item
    if kind < 0.68:
        if runs == most_runs or count == len(sequence):
            return 0
        _insert(sequence, weights, count, to, item)
        return count + 1
    if kind < 0.74:
        if runs == 1 or sequence[at] != item:
            return 0
        _remove(sequence, weights, count, at)
        return count - 1
    # Spread the item anew, at equal intervals, from the last run back so that the earlier places stay put.
    wanted = runs + pick(3) - 1
    if not 1 <= wanted <= most_runs or count + wanted > len(sequence):
        return 0
    phase, k, length = np.random.random(), count, count
    for j in range(wanted - 1, -1, -1):
        while k and starts[k - 1] > (j + phase) * cycle / wanted:
            k -= 1
        _insert(sequence, weights, length, k, -1)
        length += 1
    for k in range(length - 1, -1, -1):
        if sequence[k] == item:
            _remove(sequence, weights, length, k)
            length -= 1
        elif sequence[k] < 0:
            sequence[k] = item
    return length


@compiled
def anneal(
    terms: Terms,
    table: ShareTable,
    sequences: ItemRows,
    weights: Array,
    count: int,
    stretch: float,
    most_runs: int,
    heats: Array,
    fine: float,
    space: Array,
    whole: ItemRows,
) -> tuple[int, float, float, int, float]:
    """Take a step at each of the `heats`, from row 0 of `sequences` and `weights`.

    Returns the last wheel's length and stretch, then the best one's cost, length and stretch. That is left in row 1.
    """
    n, starts = len(terms.stock_cost), np.zeros(sequences.shape[1])
    cost, cycle, row, spare = math.inf, 1.0, len(table.load) // 2, 0.0
    best, best_count, best_stretch = math.inf, count, stretch
    for step in range(len(heats)):
        trial, gaps, length, longer = sequences[2], weights[2], count, stretch
        for k in range(count):
            trial[k], gaps[k] = sequences[0, k], weights[0, k]
        kind = np.random.random()
        if not step:
            pass
        elif kind < 0.03:
            longer *= math.exp((np.random.random() - 0.5) * 0.2 * np.random.random() ** 3)
        elif kind < (0.3 if spare > 1e-6 else 0.04):
            giver, taker = pick(count), pick(count)
            while not gaps[giver]:
                giver = (giver + 1) % count
            given = gaps[giver] * min(2 * np.random.random() ** 2, 1.0)
            gaps[giver] -= given
            gaps[taker] += given
        else:
            length = _move(trial, gaps, count, most_runs, starts, cycle, n)
        if not length:
            continue
        new_cost, new_cycle, new_row = evaluate(terms, table, trial, gaps, length, longer, row, fine, space, whole)
        if not step or new_cost < cost - heats[step] * math.log(np.random.random() + 1e-300):
            cost, cycle, row, count, stretch, spare = new_cost, new_cycle, new_row, length, longer, 0.0
            for k in range(count):
                sequences[0, k], weights[0, k], starts[k] = trial[k], gaps[k], space[0, k]
                spare += (space[2, k] - terms.setup_hours[terms.source[trial[k]], trial[(k + 1) % count]]) / cycle
            if cost < best or not step:
                best, best_count, best_stretch = cost, count, stretch
                for k in range(count):
                    sequences[1, k], weights[1, k] = trial[k], gaps[k]
    return count, stretch, best, best_count, best_stretch
