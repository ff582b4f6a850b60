"""A small plant on three shifts, and a schedule over the night in which Rome's clocks go back."""

import powerlot

ITEMS = """item,demand,holding_cost,setup_cost,setup_time,unit_energy,rate,min_rate,max_rate,stock
bolt,10,0.01,50,1,0.1,200,100,400,2000
007,5,0.02,80,0.5,0.2,100,50,200,2000
"""
PLANT = """items = "items.csv"
[machine]
idle_power = 10
restart_factor = 2
restart_time = 0.5
[calendar]
shifts = ["Mon-Sat 06:00-14:00", "Mon-Sat 14:00-22:00", "Mon-Sat 22:00-06:00"]
time_zone = "Europe/Rome"
[tariff]
energy_price = 0.1
monthly_peak_price = 9
[[tariff.periods]]
name = "day"
when = ["Mon-Sat 08:00-20:00"]
energy_price = 0.2
[battery]
capacity = 100
power = 20
efficiency = 0.8
"""
ACTIVITIES = [
    ("2027-10-30T06:00", "2027-10-30T07:00", "setup", "bolt", None),
    ("2027-10-30T07:00", "2027-10-30T15:20:34.456", "run", "bolt", 200.125),
    ("2027-10-30T21:45", "2027-10-30T22:15", "setup", "007", None),
    ("2027-10-30T22:15", "2027-10-31T02:40+02:00", "run", "007", 100),
    ("2027-10-31T02:40+02:00", "2027-10-31T02:10+01:00", "run", "007", 150),
    ("2027-10-31T02:10+01:00", "2027-11-02T05:30", "off", None, None),
    ("2027-11-02T05:30", "2027-11-02T06:00", "restart", None, None),
]
BATTERY = [("2027-10-30T03:00", "2027-10-30T05:00", 12.5), ("2027-10-30T13:00", "2027-10-30T15:00", -10)]


def write_shop(folder, items=ITEMS):
    (folder / "items.csv").write_text(items, encoding="utf-8")
    (folder / "plant.toml").write_text(PLANT)
    return powerlot.load(folder / "plant.toml")


def document(activities=ACTIVITIES, **changes):
    return {
        "start": "2027-10-30",
        "end": "2027-11-03",
        "activities": [dict(zip(("start", "end", "activity", "item", "rate"), row, strict=True)) for row in activities],
        "battery": [dict(zip(("start", "end", "power"), row, strict=True)) for row in BATTERY],
    } | changes


def priced(plant, activities=ACTIVITIES, **changes):
    return powerlot.price(plant, powerlot.Schedule(**document(activities, **changes)))
