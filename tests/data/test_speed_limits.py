"""Limits on the rate as a percentage of today's."""

import pytest

import powerlot
from tests.data.tables import HEADER, ROWS, column, fault, save, save_workbook, text, with_column


def test_a_percentage_is_of_each_rate_and_an_items_own_limit_wins(tmp_path):
    path = save(tmp_path, text(with_column("max_rate", ["", 410, ""])))
    plant = powerlot.load(path, {"defaults.min_rate": "62,5 %", "defaults.max_rate": "120%"})
    assert column(plant, "min_rate") == pytest.approx([781.25, 250, 562.5])
    assert column(plant, "max_rate") == pytest.approx([1500, 410, 1080])
    assert not plant.notes


def test_it_holds_for_a_rate_that_is_worked_out(tmp_path):
    path = save(tmp_path, text(with_column("cycle time (s)", [3, 9, 4], replaces="rate")))
    assert column(powerlot.load(path, {"defaults.max_rate": "100%"}), "max_rate") == pytest.approx([1200, 400, 900])


def test_a_cell_formatted_as_a_percentage_is_one(tmp_path):
    def as_percent(book):
        book["Settings"]["B2"].number_format = "0%"

    settings = [["setting", "value"], ["defaults.max_rate", 1.1]]
    path = save_workbook(tmp_path, as_percent, Items=[HEADER, *ROWS], Settings=settings)
    assert column(powerlot.load(path), "max_rate") == pytest.approx([1375, 440, 990])


def test_an_item_with_no_rate_is_named(tmp_path):
    path = save(tmp_path, text(with_column("rate", [1250, "", 900], replaces="rate")))
    assert "share of today's rate, which is not given for item B;" in fault(path, {"defaults.max_rate": "110%"})


def test_a_default_that_no_item_can_use_is_noted(tmp_path):
    path = save(tmp_path, text(with_column("max_rate", [2000, 410, 1000])))
    (note,) = powerlot.load(path, {"defaults.max_rate": "100%"}).notes
    assert note.endswith("defaults.max_rate is ignored, since every item has its own max_rate")


def test_a_sweep_keeps_it_a_percentage(cli, tmp_path):
    save(tmp_path, text(with_column("unit_energy", [0.1, 0.2, 0.1])))
    given = ["--set=machine.idle_power=10", "--set=tariff.energy_price=0.1", "--set=tariff.peak_price=0.1"]
    swept = cli("sweep", "items.csv", *given, "--solver=direct", "--vary=defaults.min_rate=50%,100%")
    alone = cli("solve", "items.csv", *given, "--solver=direct", "--set=defaults.min_rate=50%", "--json")
    assert f"{alone.json['cost']['total']:.6f}" in swept.out
