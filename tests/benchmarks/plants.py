"""Seeded plants of any size, shaped like the paper's: the load, setup hours and costs stay near its totals."""

import numpy as np
import pandas as pd

PLANT_FILE = """items = "items.csv"
[machine]
idle_power = 50
restart_factor = 4
restart_time = 2
power_limit = 200
[tariff]
energy_price = 0.15
peak_price = 0.1
"""


def write_plant(folder, count, seed=1):
    """Write a plant of `count` items, half of them with rate limits, and return the path of its plant file."""
    rng = np.random.default_rng([seed, count])

    def summing_to(total, spread):
        values = np.exp(rng.uniform(0, np.log(spread), count))
        return values * total / values.sum()

    rate = np.exp(rng.uniform(np.log(150), np.log(4000), count))
    demand = rate * summing_to(0.85, 20)
    limited = np.where(rng.random(count) < 0.5, rate, np.nan)
    items = {
        "item": np.arange(1, count + 1),
        "demand": demand,
        "holding_cost": summing_to(0.03, 500) / demand,
        "setup_cost": summing_to(900, 50),
        "setup_time": summing_to(30, 8),
        "setup_power_factor": rng.uniform(1.25, 3, count),
        "unit_energy": rng.uniform(6, 40, count) / rate,
        "rate": rate,
        "min_rate": 0.5 * limited,
        "max_rate": 1.5 * limited,
    }
    folder.mkdir(parents=True, exist_ok=True)
    pd.DataFrame(items).to_csv(folder / "items.csv", index=False, float_format="%.6g")
    (folder / "plant.toml").write_text(PLANT_FILE)
    return folder / "plant.toml"
