"""Where the paper's text, code and numbers disagree, each with its cause and what it costs."""

from __future__ import annotations

import numpy as np

from powerlot.models.plant import Plant, items_of, with_columns
from powerlot.models.pricing import Bill, by_break_even_rule, price, run_sheet
from powerlot.reproduction.plans import Plans, best
from powerlot.studies.scenarios import with_scaled_prices


def disagreements(plans: Plans) -> list[str]:
    """A paragraph for each."""
    writers = (_item_10, _load_cap, _rate_limits, _setups, _energy_cycle, _sensitivity_prices, _typography)
    return [write(plans) for write in writers]


def quoted_percentages(plans: Plans) -> str:
    """The three percentages that Section 4.1 quotes, each on the base that comes closest."""
    quoted = plans.paper["section_4_1"]
    traditional, energy, power = (bill.cost for bill in plans.printed.values())
    rise = 100 * (power.setup + power.holding - traditional.setup - traditional.holding) / traditional.total
    energy_rise = 100 * ((power.energy or 0.0) / (energy.energy or 1.0) - 1)
    return (
        "Section 4.1 quotes three percentages without their bases. At the paper's plans, "
        f"{quoted['traditional_cost_rise']}% fits the rise in SC + HC as a share of TC ({rise:.2f}%), "
        f"{quoted['energy_cost_rise']}% the rise in EC ({energy_rise:.2f}%), and {quoted['power_cost_fall']}% the fall "
        f"in TC rather than in PC ({100 * (1 - power.total / energy.total):.2f}%)."
    )


def _item_10(plans: Plans) -> str:
    bill, in_code = plans.printed["power"], plans.paper["appendix"]["item_10_unit_energy_in_peak"]
    *others, last = run_sheet(bill)["power"]
    extra = (plans.plant.tariff.peak_price or 0.0) * (last - max(others))
    return (
        f"Item 10's energy. The appendix's peak uses v = {in_code} where Table 2 has "
        f"{items_of(plans.plant)['unit_energy'][-1]}, so fmincon would not have seen item 10 set the peak. That fits "
        f"Table 5, where it draws {last:.2f} kW and no other item more than {max(others):.2f}. Those kW cost "
        f"{extra:.3f} per hour; the paper's plan is {bill.cost.total - (plans.capped.cost('total') or 0.0):.3f} above "
        "the optimum under its own load cap."
    )


def _load_cap(plans: Plans) -> str:
    loads = [
        float((items_of(plans.plant)["demand"] / run_sheet(bill)["rate"]).sum()) for bill in plans.printed_by_k.values()
    ]
    capped, free = plans.capped.cost("total") or 0.0, plans.optimum("power").cost.total
    return (
        f"The load cap. The appendix caps the load at {plans.paper['appendix']['max_load']} and keeps each rate one "
        f"unit above demand; the text has neither. Table 6's rows have loads of {min(loads):.3f} to {max(loads):.3f}. "
        f"The cap raises the optimum from {free:.6f} to {capped:.6f}; the other rule does not bind."
    )


def _rate_limits(plans: Plans) -> str:
    items = items_of(plans.plant)
    ratios = run_sheet(plans.optimum("power"))["rate"] / items["rate"]
    return (
        "Rate limits. There is no eq. 10, and p_min and p_max are defined but not used, so the optimum runs item "
        f"{items.names[ratios.argmax()]} at {ratios.max():.1f} times today's rate. With today's rates as max_rate it "
        f"costs {best(with_columns(plans.plant, max_rate=items['rate'])).cost.total:.6f}."
    )


def _setups(plans: Plans) -> str:
    counted = plans.plant.updated({"rules.setups_in_peak": True})
    optimum, traditional = (price(counted, plans.optimum(model).plan) for model in ("power", "traditional"))
    return (
        f"Setup power. Setups draw up to {optimum.peak_power:.0f} kW, which eq. 6 leaves out of the peak. On a meter "
        f"that counts them the optimum costs {optimum.cost.total:.6f} and the traditional plan "
        f"{traditional.cost.total:.6f}; the best plan then costs {best(counted).cost.total:.6f}."
    )


def _energy_cycle(plans: Plans) -> str:
    def without_peak(bill: Bill) -> float:
        return bill.cost.total - (bill.cost.power or 0.0)

    printed, off = plans.printed["energy"], best(plans.plant, "energy")
    idle = best(plans.plant.updated({"machine.restart_factor": None, "machine.restart_time": None}), "energy")
    return (
        f"The energy model's cycle. Table 4 fits T = {printed.plan.cycle_time:.2f}, the classic formula with setup "
        f"energy but without idle or restart energy. SC + HC + EC is {without_peak(printed):.6f} there, against "
        f"{without_peak(idle):.6f} at T = {idle.plan.cycle_time:.2f} when idle and {without_peak(off):.6f} at T = "
        f"{off.plan.cycle_time:.2f} when switched off. The model is blind to the peak, so its optimum's full bill, "
        f"{by_break_even_rule(off).cost.total:.6f}, is no lower than the paper's {printed.cost.total:.6f}."
    )


def _sensitivity_prices(plans: Plans) -> str:
    named = plans.paper["section_4_2"]
    dearer = plans.plant.updated({f"tariff.{key}": named[key] for key in ("energy_price", "peak_price")})

    def savings(plant: Plant, factors: list[float], against: str) -> str:
        plants = [with_scaled_prices(plant, k) for k in factors]
        saved = [1 - best(each).cost.total / by_break_even_rule(best(each, against)).cost.total for each in plants]
        return f"{100 * min(saved):.1f}% to {100 * max(saved):.1f}%"

    sentences = [
        f"Against the {against} model the paper quotes savings of {'% to '.join(named[f'saving_against_{against}'])}%; "
        f"the optima save {savings(plans.plant, list(plans.optima), against)} at Table 6's prices and "
        f"{savings(dearer, named['k'], against)} at the named ones."
        for against in ("traditional", "energy")
    ]
    return (
        f"The sensitivity prices. Section 4.2 names e = {named['energy_price']}, ep = {named['peak_price']} and k = "
        f"{', '.join(map(str, named['k']))}, but Table 6 has other k, and its row for k = 1 is the base case. "
        f"{' '.join(sentences)} The paper gives too little to reproduce its figures here."
    )


def _typography(plans: Plans) -> str:
    costs = np.array(items_of(plans.plant)["holding_cost"])
    costs[-1] = plans.paper["table2"]["item_10_holding_cost"]
    change = abs(best(with_columns(plans.plant, holding_cost=costs)).cost.total - best(plans.plant).cost.total)
    return (
        "Two slips of the pen. Table 2's last holding cost is garbled in our copy, so the appendix's "
        f"{plans.paper['appendix']['item_10_holding_cost']} is used; reading it as {costs[-1]} moves the optimum by "
        f"{change:.5f}. A bracket in the appendix's break-even formula differs from eq. 2, which we follow; the "
        "paper's three plans idle either way."
    )
