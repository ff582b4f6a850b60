"""A loaded plant remembers how it was written."""

import pickle

import pytest

from powerlot.data.files.sheet_writer import workbook_bytes
from powerlot.data.plants.load import load, varied
from powerlot.data.plants.write_plant import plant_as_sheets
from powerlot.models.errors import InputError
from powerlot.models.plant.own_units import own_units
from powerlot.models.plant.plant import Plant, items_of, with_columns
from tests.data.tables import CALENDAR, HEADER, ROWS, save, save_workbook, text, with_column

GERMAN = """Artikel;Bedarf (Stk/Woche);Stückkosten (€);Rüstkosten (€);Rüstzeit (min);rate (Stk/min);run_power
A;4000;2,5;150;45;10;60
Alt;0;1;1;1;1;60
B;1500;9;300;90;5,5;75
"""
SETTINGS = {**CALENDAR, "defaults.carrying_rate": "20%", "machine.idle_power": "0.03 MW", "rules.max_cycle": "4 weeks"}


@pytest.fixture
def plant(tmp_path):
    return load(save(tmp_path, GERMAN), SETTINGS)


def test_units_lead_back_to_the_typed_figures(plant):
    own = own_units(plant)
    assert own.currency == "€"
    assert own.column("demand") == ("Stk/Woche", 40)
    assert own.column("setup_time") == ("min", 60)
    assert own.column("lot") == ("Stk", 1)
    assert own.column("unit_energy") == ("kWh/unit", 1)
    assert own.column("rate")[0] == "Stk/min"
    assert items_of(plant)["rate"] * own.column("rate")[1] == pytest.approx([10, 5.5])


def test_the_given_table_has_the_planned_items_as_typed(plant):
    assert own_units(plant).given == [
        [*GERMAN.partition("\n")[0].split(";")[:-1], "run_power (kW)"],
        ["A", 4000, 2.5, 150, 45, 10, 60],
        ["B", 1500, 9, 300, 90, 5.5, 75],
    ]


@pytest.mark.parametrize(
    ("header", "cells", "name", "unit", "given"),
    [
        ("setup_time", ["90 min", "2 min", "1 min"], "setup_time", ("min", 60), [90, 2, 1]),
        ("setup_time", ["90 min", "2 h", "1 h"], "setup_time", ("h", 1), ["90 min", "2 h", "1 h"]),
        ("setup_time (min)", ["2 h", "3 h", "1 h"], "setup_time", ("h", 1), ["2 h", "3 h", "1 h"]),
        ("setup_time", ["1:30", "0:45", "2:00"], "setup_time", ("h", 1), ["1:30", "0:45", "2:00"]),
        ("rate (s/unit)", [3, 9, 4], "rate", ("units/h", 1), ["3", "9", "4"]),
        ("oee", ["85%", "", "90%"], "oee", ("%", 100), [85, None, 90]),
        ("Weekly demand", [40, 80, 120], "demand", ("units/week", 40), [40, 80, 120]),
        ("demand (1000 kg/week)", [1, 2, 0.5], "demand", ("1000 kg/week", 0.04), [1, 2, 0.5]),
    ],
)
def test_units_in_headers_and_cells(tmp_path, header, cells, name, unit, given):
    own = own_units(load(save(tmp_path, text(with_column(header, cells, name))), CALENDAR))
    assert own.column(name) == unit
    assert [row[-1] for row in own.given[1:]] == given


def test_a_unit_from_a_setting_replaces_the_headers(tmp_path):
    table = save(tmp_path, text(with_column("setup_time (h)", [30, 45, 60], "setup_time")))
    assert own_units(load(table, {"columns.setup_time.unit": "min"})).given[0][-1] == "setup_time (min)"


def test_a_history_is_shown_as_its_mean(tmp_path):
    rows = [["item", *HEADER[2:], "Jan", "Feb"], *([row[0], *row[2:], 100, 300] for row in ROWS)]
    own = own_units(load(save(tmp_path, text(rows)), CALENDAR))
    assert own.column("demand") == ("units/month", 160)
    assert [row[1] for row in own.given[:2]] == ["mean demand (units/month)", 200]


@pytest.mark.parametrize(
    ("header", "settings", "currency"),
    [
        ("setup_cost", {}, ""),
        ("setup_cost (CHF)", {}, "CHF"),
        ("setup_cost", {"tariff.energy_price": "£0.2"}, "£"),
        ("setup_cost ($)", {"tariff.energy_price": "0.2 EUR/kWh"}, ""),
        ("setup_cost ($)", {"tariff.currency": "CAD"}, "CAD"),
    ],
)
def test_currency(tmp_path, header, settings, currency):
    plant = load(save(tmp_path, text(with_column(header, [1, 2, 3], "setup_cost"))), settings)
    assert own_units(plant).currency == currency


def test_currency_from_a_cells_format(tmp_path):
    def in_euros(book):
        for cell in book["Items"]["D"][1:]:
            cell.number_format = '#,##0.00 "€"'

    assert own_units(load(save_workbook(tmp_path, in_euros))).currency == "€"


def test_a_currency_is_a_sign_or_a_code():
    with pytest.raises(InputError, match="must be a sign or a short code"):
        load("bomberger", {"tariff.currency": '"=1+1'})


def test_a_saved_workbook_keeps_the_currency_and_is_equal(plant, tmp_path):
    again = load(save(tmp_path, workbook_bytes(plant_as_sheets(plant)), "saved.xlsx"))
    assert (own_units(again).currency, again, hash(again)) == ("€", plant, hash(plant))


def test_copies_keep_it_and_changes_forget_their_text(plant):
    copies = [
        pickle.loads(pickle.dumps(plant)),
        plant.updated({"tariff.energy_price": 0.1}),
        varied(plant, {"defaults.carrying_rate": "30%"}),
        with_columns(plant, rate=items_of(plant)["rate"] * 2),
    ]
    for own in map(own_units, copies):
        assert (own.currency, own.given, own.setting("rules.max_cycle")) == ("€", own_units(plant).given, "4 weeks")
    for changed in (plant.updated({"rules.max_cycle": 80}), varied(plant, {"rules.max_cycle": 80})):
        assert own_units(changed).setting("rules.max_cycle") is None
        assert own_units(changed).setting("machine.idle_power") == "0.03 MW"
    assert own_units(varied(plant, {"calendar.hours_per_day": 16})).column("demand") == ("Stk/Woche", 80)


def test_a_plant_made_in_python_has_powerlots_units(plant):
    made = Plant(plant.items, plant.machine, plant.tariff, plant.rules, plant.calendar)
    own = own_units(made)
    assert made == plant
    assert (own.currency, own.column("demand"), own.setting("rules.max_cycle")) == ("", ("units/h", 1), None)
    assert [row[:2] for row in own.given] == [["item", "demand (units/h)"], ["A", 100], ["B", 37.5]]
