"""NREL-PySAM as the oracle for bills. Its year starts on a Monday and has 365 days, as 2018 does."""

import contextlib
import copy
import io

import numpy as np
from PySAM import Utilityrate5
from PySAM.UtilityRateTools import URDBv8_to_ElectricityRates

# Only net metering shares a tier among the periods by their energy. Only net billing pays for each export.
NET_METERING, NET_BILLING = 0, 2


def pysam_model(record, kilowatts, past_peaks=(0.0,) * 12, **inputs):
    """The model of a record in the API's spelling, ready to run. `past_peaks` are those of the year before."""
    with contextlib.redirect_stdout(io.StringIO()):
        rates = URDBv8_to_ElectricityRates(copy.deepcopy(record))
    if share := record.get("lookbackpercent"):
        # The converter lowers the month's own peak to the share too, and looks back on no month.
        flags = record.get("lookbackmonths", ())
        rates |= {
            "ur_billing_demand_lookback_percentages": [
                [100 * share * flag, 1] for flag in (flags if any(flags) else [True] * 12)
            ],
            "ur_billing_demand_lookback_period": record.get("lookbackrange") or 11,
            # PySAM looks one month further back into the year before than within the year.
            "ur_yearzero_usage_peaks": [*past_peaks[1:], 0],
        }
    model = Utilityrate5.new()
    model.ElectricityRates.assign(rates | {"rate_escalation": [0], "ur_metering_option": NET_METERING} | inputs)
    model.Lifetime.assign({"analysis_period": 1, "inflation_rate": 0, "system_use_lifetime_output": 0})
    model.SystemOutput.assign({"gen": np.maximum(-kilowatts, 0).tolist(), "degradation": [0]})
    model.Load.assign({"load": np.maximum(kilowatts, 0).tolist(), "load_escalation": [0]})
    return model


def pysam_bill(record, *arguments, **inputs):
    """Energy, demand and fixed charges by month."""
    if record.get("lookbackpercent") and "demandratestructure" in record:
        # Under a ratchet PySAM bills every period on the overall peak, so the periods get a run of their own.
        assert not record.get("mincharge")
        rest = {key: value for key, value in record.items() if not key.startswith("demand")}
        periods = {key: value for key, value in record.items() if key.startswith(("demand", "energy"))}
        return pysam_bill(rest, *arguments, **inputs) + pysam_bill(periods, *arguments, **inputs) * [0, 1, 0]
    model = pysam_model(record, *arguments, **inputs)
    model.execute(0)
    out = model.Outputs
    demand = np.add(out.year1_monthly_dc_fixed_with_system, out.year1_monthly_dc_tou_with_system)
    fixed = np.add(out.year1_monthly_fixed_with_system, out.year1_monthly_minimum_with_system)
    return np.array([out.year1_monthly_utility_bill_w_sys - demand - fixed, demand, fixed]).T


def by_month(invoice):
    return np.array([(month.energy, month.demand, month.fixed) for month in invoice.months])
