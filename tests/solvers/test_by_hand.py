"""A case for each rule whose optimum can be worked out on paper, on every solver.

The twins have sum(A) = 100, h r = 0.1 and v r = 1 each. While idle with f = 1, energy costs 0.1 (10 + 2) = 1.2.
With both at a share u, holding costs 0.1 (1 - u) T and the peak is 10 + 1 / u.
"""

from math import sqrt

import pytest

import powerlot
from tests.support import restart, twins


def classic(per_cycle, per_hour, rest=0.0):
    """The least of per_cycle / T + per_hour T + rest, and where it is."""
    return 2 * sqrt(per_cycle * per_hour) + rest, sqrt(per_cycle / per_hour)


def at(cycle, share, rest=0.0):
    return 100 / cycle + 0.1 * (1 - share) * cycle + rest, cycle


MONTHLY = {"tariff.peak_price": None, "tariff.monthly_peak_price": 320, "tariff.hours_per_month": 160}
CASES = {
    "classic": ("traditional", twins(), classic(100, 0.09), True),
    "rule applied afterwards": ("traditional", twins(restart(2, 1)), classic(100, 0.09), False),
    "setups fill the cycle": ("traditional", twins(setup_time=20), at(50, 0.1), True),
    "energy, idle": ("energy", twins(), classic(100, 0.09, 1.2), True),
    "energy, blind to the peak": ("energy", twins(restart(4, 1)), classic(106, 0.09, 0.4), False),
    "restart above the limit": (
        "energy",
        twins({**restart(4, 1), "machine.power_limit": 30}),
        classic(100, 0.09, 1.2),
        True,
    ),
    "capacity": ("power", twins({"rules.min_cycle": 40, "rules.max_cycle": 40}), at(40, 0.475, 11.2 + 1 / 0.475), True),
    "max_load": ("power", twins({"rules.max_load": 0.5}), classic(100, 0.075, 15.2), True),
    "min_rate": ("power", twins(min_rate=50), classic(100, 0.08, 16.2), True),
    "max_rate": ("power", twins(max_rate=20.5), at(82, 10 / 20.5, 13.25), True),
    "power_limit": ("power", twins({"machine.power_limit": 12.05}), at(82, 10 / 20.5, 13.25), True),
    "off pays": ("power", twins(restart(1.2, 1), min_rate=50), classic(103.2, 0.08, 15.6), False),
    "off raises the peak": ("power", twins(restart(4, 1), min_rate=50), classic(100, 0.08, 16.2), True),
    "setups_in_peak": (
        "power",
        twins({"rules.setups_in_peak": True}, min_rate=50, setup_power_factor=3),
        classic(104, 0.08, 31.2),
        True,
    ),
    "monthly price": ("power", twins(MONTHLY, min_rate=50), classic(100, 0.08, 31.2), True),
    "min_billed_peak": ("power", twins({"tariff.min_billed_peak": 40}, min_rate=50), classic(100, 0.08, 41.2), True),
    "other_load": ("power", twins({"tariff.other_load": 5}, min_rate=50), classic(100, 0.08, 21.2), True),
    "cycle_step": ("traditional", twins({"rules.cycle_step": 24}), at(24, 0.1), True),
    "min_lot": ("traditional", twins(min_lot=[None, 500]), at(50, 0.1), True),
    "max_lot": ("traditional", twins(max_lot=[200, 300]), at(20, 0.1), True),
    "shelf_life": ("traditional", twins(shelf_life=[None, 25]), at(25, 0.1), True),
}


@pytest.mark.parametrize(("model", "plant", "optimum", "idle"), CASES.values(), ids=CASES)
def test_the_optimum_is_the_one_worked_out_by_hand(config, model, plant, optimum, idle):
    result = powerlot.solve(plant, model, config=config)
    assert (result.status, result.solver) == ("optimal", config["solver"]["name"])
    assert result.objective == pytest.approx(optimum[0], rel=1e-6)
    assert result.plan.cycle_time == pytest.approx(optimum[1], rel=5e-3)
    assert result.plan.idle is idle
    assert result.lower_bound <= optimum[0] * (1 + 1e-14)
    assert not powerlot.price(plant, result.plan).violations
