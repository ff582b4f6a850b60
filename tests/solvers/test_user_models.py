import io

import pyomo.environ as pyo
import pytest

import powerlot
from tests.support import OPTIMUM, case, twins, with_items


@pytest.fixture
def m(paper):
    return powerlot.build_model(paper)


def optimum(plant, **columns):
    return powerlot.solve(with_items(plant, plant.items.assign(**columns)), solver="direct").objective


def test_a_constraint_is_honoured_exactly_and_only_a_global_solver_proves_it(config, paper, m):
    m.mine = pyo.Constraint(expr=m.p["8"] <= 200)
    if config["solver"]["name"] == "direct":
        with pytest.raises(powerlot.InputError, match="does not read a Pyomo model"):
            powerlot.solve_model(m, config=config)
        return
    result = powerlot.solve_model(m, config=config)
    assert result.objective == pytest.approx(optimum(paper, max_rate=[None] * 7 + [200] + [None] * 2), rel=1e-6)
    assert m.p["8"].value == result.plan.rates["8"] <= 200
    proved = result.solver in ("scip", "couenne")
    assert result.status == ("optimal" if proved else "feasible")
    assert result.lower_bound == result.solver_bound == (pytest.approx(result.objective, rel=1e-6) if proved else None)


def test_p_is_the_rate_that_is_run_even_when_held_from_below(paper, m):
    m.mine = pyo.Constraint(expr=m.p["8"] >= 300)
    result = powerlot.solve_model(m, solver="scip")
    assert result.plan.rates["8"] >= 300
    assert result.objective == pytest.approx(optimum(paper, min_rate=[None] * 7 + [300] + [None] * 2), rel=1e-6)


@pytest.mark.parametrize("solver", ["scip", "ipopt"])
@pytest.mark.parametrize(
    ("edit", "settings"),
    [
        (lambda m: m.T.fix(300), {"rules.max_cycle": 300}),
        (lambda m: m.T.setlb(500), {"rules.min_cycle": 500}),
        (lambda m: m.peak.setub(66), {"machine.power_limit": 66}),
        (lambda m: m.add_component("far", pyo.Constraint(expr=m.T >= 20_000)), {"rules.min_cycle": 20_000}),
        (lambda m: m.power_limit.set_value(m.peak <= 66), {"machine.power_limit": 66}),
        (lambda m: m.power_cost.set_value(0.2 * m.peak), {"tariff.peak_price": 0.2}),
    ],
)
def test_each_kind_of_edit_is_noticed(paper, m, edit, settings, solver):
    edit(m)
    result = powerlot.solve_model(m, solver=solver)
    assert result.objective == pytest.approx(optimum(paper.updated(settings)), rel=1e-6)
    assert result.status == ("optimal" if solver == "scip" else "feasible")


@pytest.mark.parametrize("solver", ["scip", "ipopt"])
def test_a_fixed_z_is_not_overruled(m, solver):
    m.z.fix(0)
    result = powerlot.solve_model(m, solver=solver)
    assert result.plan.idle is False and result.objective == pytest.approx(30.297611, rel=1e-6)


def test_an_unchanged_model_gets_the_independent_bound_and_is_left_as_it_was(m):
    def layout():
        page = io.StringIO()
        m.pprint(page)
        return [line for line in page.getvalue().splitlines() if "Declarations" in line or "link_" in line]

    before = layout()
    for solver in ("ipopt", "scip"):
        assert powerlot.solve_model(m, solver=solver).status == "optimal"
    assert pyo.value(m.objective) == pytest.approx(OPTIMUM) and layout() == before and not m.z.fixed


def test_added_variables_and_objective_terms_count(m):
    m.blocks = pyo.Var(domain=pyo.NonNegativeIntegers, bounds=(0, 50))
    m.covered = pyo.Constraint(expr=m.peak <= 6 * m.blocks)
    m.objective.expr += 1.0 * m.blocks
    result = powerlot.solve_model(m, solver="scip")
    assert m.blocks.value == 11 and result.cost.total == pytest.approx(22.904003, rel=1e-6)
    assert result.objective == pytest.approx(result.cost.total + 11)
    assert "cover only plans with T <=" in result.warnings[0]
    with pytest.raises(powerlot.InputError, match="cannot take the integer variable blocks"):
        powerlot.solve_model(m, solver="ipopt")


def test_a_constraint_on_several_variables_survives_the_repair(m):
    m.mine = pyo.Constraint(expr=m.p["2"] + m.p["5"] == 650)
    result = powerlot.solve_model(m, solver="scip")
    assert result.plan.rates["2"] + result.plan.rates["5"] == pytest.approx(650, rel=1e-6)
    assert result.status == "optimal" and result.objective > OPTIMUM


def test_a_large_model_with_one_edit_is_still_proved():
    m = powerlot.build_model(case("thousand"))
    m.mine = pyo.Constraint(expr=m.T <= 300)
    assert powerlot.solve_model(m, solver="scip", gap=1e-5).status == "optimal"


def test_the_edge_of_the_search_is_announced_and_can_be_moved(paper):
    def solved(headroom, edit):
        m = powerlot.build_model(paper, headroom=headroom)
        edit(m)
        return powerlot.solve_model(m, solver="scip")

    def far_out(m):
        m.mine = pyo.Constraint(expr=m.T >= 1e6)

    def drawn_out(m):
        m.objective.expr += 1e10 * m.y

    cut_off, touching = solved(100, far_out), solved(100, drawn_out)
    assert cut_off.status == "infeasible" and "headroom" in cut_off.reason
    assert (touching.status, touching.lower_bound) == ("feasible", None) and "headroom" in touching.warnings[0]
    assert solved(1e5, far_out).plan.cycle_time == pytest.approx(1e6)
    assert solved(1e5, drawn_out).objective < touching.objective


def test_a_peak_held_above_the_draw_is_announced(m):
    m.mine = pyo.Constraint(expr=m.peak >= 199)
    m.z.fix(1)
    for item in m.I:
        m.p[item].setub(100 / m.v[item])
    result = powerlot.solve_model(m, solver="scip")
    assert result.peak_power < 151 and "holds m.peak above" in " ".join(result.warnings)


def test_removing_a_rule_is_announced_and_removing_a_cut_changes_nothing():
    m = powerlot.build_model(twins({"machine.power_limit": 12.05}))
    m.peak_cut.deactivate()
    assert powerlot.solve_model(m, solver="ipopt").status == "optimal"
    m.power_limit.deactivate()
    assert "change the plant" in powerlot.solve_model(m, solver="scip").warnings[0]


def test_contradictions_are_infeasible(paper, m):
    m.T.fix(10)
    assert powerlot.solve_model(m, solver="scip").status == "infeasible"
    overloaded = powerlot.build_model(paper.updated({"machine.power_limit": 60}))
    assert "65.11" in powerlot.solve_model(overloaded).reason


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda m: m.objective.deactivate(), "0 active objectives"),
        (lambda m: m.objective.set_sense(pyo.maximize), "maximised"),
        (lambda m: m.del_component("Q"), "m.Q was removed"),
        (lambda m: m.add_component("s1", pyo.SOSConstraint(var=m.u, sos=1)), "restate it"),
    ],
)
def test_what_cannot_be_honoured_is_refused(m, edit, words):
    edit(m)
    with pytest.raises(powerlot.InputError, match=words):
        powerlot.solve_model(m)


def test_a_foreign_model_is_refused():
    with pytest.raises(powerlot.InputError, match="build_model"):
        powerlot.solve_model(pyo.ConcreteModel())
