"""Meter readings, prices, solar output and URDB records, as users export them."""
