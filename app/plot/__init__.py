"""Plots of plans and sweeps. Each function draws on the Axes that you pass, or on a new figure, and returns it."""

from powerlot.plot._costs import cost_breakdown
from powerlot.plot._curve import cost_curve
from powerlot.plot._power import power_profile, power_profiles
from powerlot.plot._stock import stock
from powerlot.plot._sweep import sweep_cycle, sweep_savings
from powerlot.plot._timeline import timeline

__all__ = [
    "cost_breakdown",
    "cost_curve",
    "power_profile",
    "power_profiles",
    "stock",
    "sweep_cycle",
    "sweep_savings",
    "timeline",
]
