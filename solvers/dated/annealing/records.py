"""The records that the compiled search works on. Times are hours from the span's start, and powers are kW."""

from __future__ import annotations

from typing import Any

import numpy as np

Records = Any  # an array of one of the kinds below, or one record of it


def _kind(numbers: str, counts: str = "") -> np.dtype[Any]:
    return np.dtype([(name, "f8") for name in numbers.split()] + [(name, "i8") for name in counts.split()], align=True)


# Hours that are alike, or part of one, all in or out of the shifts and seen by one `group` of demand charges. Cells
# that meet within a clock hour have the same `hour`. `site` is the rest of the site's mean load and `top` its highest.
# `cost` is the mean price of what a run typically draws.
# From the caps follow the `cap` on the meter, the price of a kW in `excess` of it, the `room` for the machine, when it
# `opens` for work after a restart, and its `rank`: the cost, with a share of that restart.
CELL = _kind("start end worked price site top cost cap excess room opens rank", "working group hour")

# One demand charge in one month or year, which costs `price` per kW of its `cap`, from `floor` up. The machine may
# `reach` that far beyond the cap, on the battery. `site` is the site's own peak. The months of a `charge` are alike,
# and one that is `timed` sees only some hours.
PEAK = _kind("price excess floor site cap reach", "charge month timed")

# `good` is the units made per unit of set speed, and `mean` and `top` are the kW. `spare` is the opening stock above
# the `safety` stock, `need` is what must be made in all, and `closing` weighs a shortfall at the end. A lot's size
# is from `least` to `most`. The first may be late by the hours of `grace`, if that cannot be helped.
ITEM = _kind(
    "demand holding good mean top setup_power slowest fastest spare safety need closing least most pack life grace"
)

# The search chooses an `item`, a `size`, a highest `rate`, the `dearest` rank to run in, and times to `start_by` and
# `end_by`, and whether it `resumes` the lot before. An item's `last` lot makes all that is left, but for `given_up`.
# All else follows from these, and is worked out again only if the lot is `stale` or what it follows from has changed:
# the units `made` before it; the time `until` which it must end and its `latest` start; when the machine is `free`;
# the working hours by which it is `early` or `short`, and the `gap` after it; and what is `owed` from before the span.
LOT = _kind(
    "size rate dearest start_by end_by given_up made unmet until latest free charge_before "
    "run_start end charge hours cost fault short early gap owed units_owed setup_owed",
    "item resumes before last stale",
)

# `fuss` is what a change of rate or a pause must save. A battery's `storage` is 0 if there is none. If the machine
# `borrows`, work may be owed. `strict` weighs a broken limit, and `bridges` keeps lots that only lead to another item.
MACHINE = _kind(
    "idle restart restart_peak restart_time running export window length working most_hours fuss typical "
    "storage flow efficiency end_excess strict",
    "can_stop current bridges borrows",
)
PIECE = _kind("start end rate", "activity item lot")

# A fault is counted in the hours of demand by which an item is below its safety stock. These weigh the other kinds.
RUN_OUT, UNFINISHED, BROKEN = 10.0, 30.0, 300.0
