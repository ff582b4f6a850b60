"""The tariff's settings, as typed from a paper bill or named as files."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator
from typing import ClassVar

from powerlot.models.plant.declaration import Group, Number, Pattern, Table, setting
from powerlot.models.plant.named_files import RecordFile, SeriesFile


class Period(Group):
    """A time of use."""

    name: str = setting("its name on the bill", default=...)
    when: tuple[Pattern, ...] = setting("its months, days and hours", default=..., min_length=1)
    energy_price: Number | None = setting("price of energy, in place of the tariff's", "per kWh")
    monthly_peak_price: Number | None = setting("price of its highest window, on top", "per kW and month", ge=0)
    yearly_peak_price: Number | None = setting("price of its highest window of the year", "per kW and year", ge=0)


class Tariff(Table):
    """The electricity bill. It is immutable, with an attribute per argument.

    Args:
        energy_price: The price per kWh; the paper's e.
        peak_price: The price per kW of peak and working hour; the paper's ep.
        monthly_peak_price: The price per kW of peak and month, as on a bill, in place of `peak_price`.
        hours_per_month: The working hours that share a month's peak charge. If it is left out, a `Plant` takes a
            twelfth of its calendar's year.
        min_billed_peak: The kW billed in any case: a contract minimum or a ratchet.
        other_load: The kW that the rest of the site adds to the peak on the same meter.
        urdb: The file of a record of the OpenEI Utility Rate Database, in place of typed prices.
        prices: A series of prices per kWh, added to the others: a file, or a dict as for the series of a `Site`.
        yearly_peak_price: The price per kW of the calendar year's highest window.
        window: The hours over which the meter averages; a quarter of an hour if it is left out.
        ratchet: The share of the highest peak in the eleven months before that is billed in any case.
        monthly_fee: The fixed charge per month.
        export_price: What a kWh sent to the grid earns.
        holidays: The dates that are billed as Sundays.
        periods: Times with prices of their own: dicts with ``name``, ``when``, and any of ``energy_price``,
            ``monthly_peak_price`` and ``yearly_peak_price``.

    Raises:
        InputError: A setting is unknown or out of range, or both peak prices are given.

    Example:
        >>> powerlot.Tariff(monthly_peak_price=16, hours_per_month=160).hourly_peak_price
        0.1
    """

    table: ClassVar[str] = "tariff"

    energy_price: Number | None = setting("price of energy (e)", "per kWh", ge=0)
    peak_price: Number | None = setting("price of peak power per working hour (ep)", "per kW and hour", ge=0)
    monthly_peak_price: Number | None = setting("price of peak power as on a bill", "per kW and month", ge=0)
    hours_per_month: Number | None = setting("working hours that share a month's peak charge", "h", gt=0, le=744)
    min_billed_peak: Number = setting("peak billed in any case: a contract minimum or a ratchet", "kW", 0.0, ge=0)
    other_load: Number = setting("what the rest of the site adds to the peak on the same meter", "kW", 0.0, ge=0)
    urdb: RecordFile | None = setting("a record of the OpenEI Utility Rate Database, in place of typed prices")
    prices: SeriesFile | None = setting("a series of energy prices, added to the others")
    yearly_peak_price: Number | None = setting("price of the year's highest window", "per kW and year", ge=0)
    window: Number | None = setting("time over which the meter averages; 15 min if left out", "h", gt=0, le=24)
    ratchet: Number | None = setting("share of the eleven months' highest peak that is billed", "share", ge=0, le=1)
    monthly_fee: Number | None = setting("fixed charge", "per month", ge=0)
    export_price: Number | None = setting("what energy sent to the grid earns", "per kWh", ge=0)
    holidays: tuple[dt.date, ...] = setting("dates that are billed as Sundays", default=())
    periods: tuple[Period, ...] = setting("times with prices of their own", default=())

    @property
    def hourly_peak_price(self) -> float | None:
        """The price per kW and working hour, whichever way it was given, or None if it is not known."""
        if self.monthly_peak_price is not None and self.hours_per_month is not None:
            return self.monthly_peak_price / self.hours_per_month
        return self.peak_price

    @classmethod
    def _missing_partners(cls, given: set[str]) -> Iterator[tuple[str, str]]:
        if {"peak_price", "monthly_peak_price"} <= given:
            key = "tariff.peak_price"
            yield key, f"{key} and tariff.monthly_peak_price are both given; remove one (--set KEY=none)"
