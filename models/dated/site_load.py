"""The plant's meter over a span, and what the rest of the site puts on it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from powerlot.models.dates.clock import Clock, Seconds, Span, months_later
from powerlot.models.errors import InputError
from powerlot.models.plant.calendar import month_hours
from powerlot.models.plant.item_columns import Array
from powerlot.models.plant.named_files import SeriesFile
from powerlot.models.plant.plant import Plant
from powerlot.models.utility.meter import Meter
from powerlot.models.wording import number

_MONTHS_LOOKED_BACK = 36  # the longest ratchets


class SiteDraw(NamedTuple):
    """The kW in each of a meter's steps. Peaks are billed on so much more as the `margin` of a forecast."""

    load: Array
    solar: Array
    margin: Array
    warnings: tuple[str, ...] = ()

    @property
    def net(self) -> Array:
        """What the meter sees of it."""
        return self.load - self.solar


def clock_of(plant: Plant) -> Clock:
    """The plant's clock."""
    return Clock(plant.calendar.time_zone)


def readings_span(plant: Plant) -> Span | None:
    """From the site's first reading to its last, if they have dates."""
    if plant.site.load is None or (series := plant.site.load.content).typical:
        return None
    return Span(clock_of(plant), int(series.edges[0]), int(series.edges[-1]))


def plant_meter(plant: Plant, span: Span) -> Meter:
    """The meter, which remembers the peaks of the readings before the span and those that the plant lists."""
    hours = plant.tariff.hours_per_month or month_hours(plant.calendar) or 730.0
    meter = Meter(plant.tariff, span, past_peaks=plant.site.past_peaks, hours_per_month=hours)
    if (known := readings_span(plant)) is None or known.start >= span.start:
        return meter
    month = span.clock.moment(span.start).replace(day=1, hour=0, minute=0, second=0)
    since = max(known.start, int(span.clock.instant(months_later(month, -_MONTHS_LOOKED_BACK))))
    earlier = Meter(plant.tariff, Span(span.clock, since, span.start), hours_per_month=hours)
    solar = np.nan_to_num(_mean(plant.site.solar, earlier.edges, span.clock))
    return meter.after(earlier, _mean(plant.site.load, earlier.edges, span.clock) - solar)


def metered_draw(plant: Plant, meter: Meter) -> SiteDraw:
    """The site as it was read, with whatever this machine drew then."""
    return SiteDraw(_covering(plant, "load", meter), _covering(plant, "solar", meter), np.zeros(len(meter.hours)))


def site_draw(plant: Plant, meter: Meter) -> SiteDraw:
    """The site without this machine."""
    load, solar, margin, _ = metered_draw(plant, meter)
    rest, warnings = load - _covering(plant, "machine_load", meter), []
    if plant.site.machine_load and (lowest := float((rest - np.minimum(load, 0)).min())) < -0.02 * float(load.max()):
        at = meter.span.clock.text(meter.edges[rest.argmin()])
        warnings.append(
            f"site.machine_load is above site.load, by {number(-lowest, 3)} kW on {at}; check their units and stamps."
        )
    return SiteDraw(rest, solar, margin, tuple(warnings))


def foresight_warnings(plant: Plant, meter: Meter) -> list[str]:
    """What a saving assumes of readings that cover the span."""
    return []


def _mean(named: SeriesFile | None, edges: Seconds, clock: Clock) -> Array:
    return np.zeros(len(edges) - 1) if named is None else named.content.mean(edges, clock)


def _covering(plant: Plant, name: str, meter: Meter) -> Array:
    named, clock = getattr(plant.site, name), meter.span.clock
    values = _mean(named, meter.edges, clock)
    if len(missing := np.flatnonzero(np.isnan(values))):
        last = missing[np.argmax(np.diff(missing, append=-1) != 1)]
        raise InputError(
            f"site.{name}: {named.content.source} has no readings from {clock.text(meter.edges[missing[0]])} to "
            f"{clock.text(meter.edges[last + 1])}; add them, or choose other dates"
        )
    return values
