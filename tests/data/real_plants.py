"""A small plant with a made-up real tariff and series."""

import datetime as dt
import json

from tests.data.tables import save

_AFTERNOON = [[int(12 <= hour < 18) for hour in range(24)]] * 12
RECORD = {
    "name": "Made up  rate ",
    "energyratestructure": [[{"rate": 0.1}], [{"rate": 0.3}]],
    "energyweekdayschedule": _AFTERNOON,
    "energyweekendschedule": [[0] * 24] * 12,
    "flatdemandstructure": [[{"rate": 10}]],
    "flatdemandmonths": [0] * 12,
    "demandreactivepowercharge": 0.5,
}
ITEMS = """item,demand,holding_cost,setup_cost,setup_time,rate,max_rate,unit_energy
007,50,0.001,150,1,500,600,0.1
B,20,0.002,300,2,200,300,0.2
"""
PLANT = """items = "items.csv"
[machine]
idle_power = 10
running_cost = 1
[calendar]
shifts = ["Mon-Fri 08:00-16:00"]
time_zone = "Europe/Rome"
[tariff]
urdb = "rate.json"
[site]
load = "meter.csv"
solar = { file = "solar.csv", scale = 2 }
"""


def series_text(values, header="load (kW)", start="2027-02-01"):
    """An hourly series."""
    first = dt.datetime.fromisoformat(start)
    rows = (f"{first + dt.timedelta(hours=hour):%Y-%m-%d %H:%M},{value}\n" for hour, value in enumerate(values))
    return f"time,{header}\n{''.join(rows)}"


def real_plant(folder):
    """Its file. February 2027 is four whole weeks, at 30 kW less 2 kW of solar."""
    save(folder, ITEMS)
    save(folder, json.dumps(RECORD), "rate.json")
    save(folder, series_text([30] * 672), "meter.csv")
    save(folder, series_text([1] * 672, "solar (kW)"), "solar.csv")
    return save(folder, PLANT, "plant.toml")
