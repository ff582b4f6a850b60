"""Settings that hold choices, lists and tables, on a made-up table of rules."""

import datetime as dt
from typing import Literal

import pytest

from powerlot.data.files.sheet_writer import workbook_bytes
from powerlot.data.plants import write_plant
from powerlot.data.plants.load import load, varied
from powerlot.data.plants.setting_keys import KEYS
from powerlot.data.plants.setting_values import setting_value
from powerlot.models.errors import InputError
from powerlot.models.plant.declaration import Declared, Group, Number, declarations, setting
from powerlot.models.plant.settings import TABLES, Rules
from tests.data.tables import HEADER, ROWS, fault, save, save_workbook, text


class Stop(Group):
    name: str = setting("what it is for", default=...)
    length: Number | None = setting("how long", "h", gt=0)
    days: tuple[str, ...] = setting("when", default=())


class MoreRules(Rules):
    style: Literal["strict", "loose"] = setting("a choice", default="strict")
    crews: tuple[str, ...] = setting("a list", default=())
    closed: tuple[dt.date, ...] = setting("dates", default=())
    stops: tuple[Stop, ...] = setting("a list of tables", default=())
    lunch: Stop | None = setting("a table")


FILE = """items = "items.csv"
[rules]
style = "Loose"
crews = ["early", "late", "007"]
closed = [2027-08-16]
lunch = { name = "soup", length = "30 min" }
[[rules.stops]]
name = "oil"
days = ["Mon", "Thu"]
[[rules.stops]]
name = "wash"
length = 2
"""


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setitem(TABLES, "rules", MoreRules)
    for key, declared in list(declarations("rules", Declared(MoreRules)))[1:]:
        monkeypatch.setitem(KEYS, key, declared)
    more = [f"rules.{name}" for name in MoreRules.model_fields if name not in Rules.model_fields]
    monkeypatch.setattr(write_plant, "SETTING_KEYS", (*write_plant.SETTING_KEYS, *more))
    save(tmp_path, text())
    return save(tmp_path, FILE, "plant.toml")


def test_from_a_plant_file(path):
    assert load(path).rules == MoreRules(
        style="loose",
        crews=["early", "late", "007"],
        closed=[dt.date(2027, 8, 16)],
        lunch=Stop(name="soup", length=0.5),
        stops=[Stop(name="oil", days=["Mon", "Thu"]), Stop(name="wash", length=2)],
    )


@pytest.mark.parametrize(
    ("key", "given", "value"),
    [
        ("crews", ["night"], ("night",)),
        ("crews", '["a", "b"]', ("a", "b")),
        ("crews", "day, and night", ("day, and night",)),
        ("crews", "none", ()),
        ("crews", [], ()),
        ("crews.2", "mid", ("early", "mid", "007")),
        ("closed", "2027-12-25", (dt.date(2027, 12, 25),)),
        ("lunch", "tea", Stop(name="tea")),
        ("lunch.length", "15 min", Stop(name="soup", length=0.25)),
        ("stops", '[{ name = "x", length = "6 min" }]', (Stop(name="x", length=0.1),)),
    ],
)
def test_an_override_replaces_a_list_or_one_entry(path, key, given, value):
    for plant in (load(path, {f"rules.{key}": given}), varied(load(path), {f"rules.{key}": given})):
        assert getattr(plant.rules, key.split(".")[0]) == value


@pytest.mark.parametrize(
    ("key", "given", "expected"),
    [
        ("style", "lax", "rules.style is 'lax'; it must be 'strict' or 'loose'"),
        ("stops.2.length", "5 kW", 'rules.stops.2.length is "5 kW"; its unit measures something else'),
        ("stops.2.length", -1, "rules.stops.2.length is -1; it must be above 0"),
        ("stops.2.lenght", 1, "did you mean rules.stops.2.length?"),
        ("stops.2.name", None, "plant.toml: rules.stops.2.name is missing"),
        ("stops.1.days", ["Mon", ""], 'rules.stops.1.days.2 is ""; it must be a text'),
        ("crews.5", "x", "rules.crews.4 is missing; give it, and number the entries without gaps"),
        ("crews.0", "x", "number its entries from 1"),
        ("crews", "[a, b]", 'write a list as in ["a", "b"]'),
        ("closed", "Easter", 'rules.closed.1 is "Easter"; it must be a valid date'),
    ],
)
def test_a_fault_names_the_entry(path, key, given, expected):
    assert expected in fault(path, {f"rules.{key}": given})


def test_the_settings_sheet_reads_back(path):
    plant = load(path)
    sheets = [write_plant.items_as_sheet(plant), write_plant.settings_as_sheet(write_plant.settings_of(plant))]
    assert ["rules.stops.2.length", 2, "h", "how long"] in sheets[1].rows
    assert load(save(path.parent, workbook_bytes(sheets), "plant.xlsx")) == plant


def test_a_settings_sheet_typed_by_hand(path):
    rows = [["rules.crews", '["a", "b"]'], ["rules.stops.1.name", "oil"], ["rules.stops.1.length", 30, "min"]]
    rows.append(["rules.closed.1", dt.date(2027, 1, 2)])
    rules = load(save_workbook(path.parent, Items=[HEADER, *ROWS], Settings=rows)).rules
    assert rules == MoreRules(crews=["a", "b"], stops=[Stop(name="oil", length=0.5)], closed=[dt.date(2027, 1, 2)])


def test_one_value_of_a_sweep_and_a_table_made_in_python(path):
    assert setting_value("rules.style", "Loose", load(path).calendar) == "loose"
    with pytest.raises(InputError, match=r"rules.stops.1.lenght is not a setting; did you mean length\?"):
        MoreRules(stops=[{"name": "oil", "lenght": 1}])
