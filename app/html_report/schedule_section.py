"""What the report says of a dated schedule."""

from __future__ import annotations

from typing import Any

from powerlot.html_report.pictures import schedule_pictures
from powerlot.solvers.dated.result import ScheduleResult
from powerlot.views import invoice_text
from powerlot.views.first_days import TEXT_COLUMNS, first_days
from powerlot.views.schedule_saving import as_text, compared, headline

_DAYS, _MOST_ROWS = 5, 200


def schedule_section(result: ScheduleResult) -> dict[str, Any]:
    """The values for schedule.html."""
    found, (sheet, left) = compared(result), first_days(result, _DAYS, _MOST_ROWS)
    more = len(result.violations) - _MOST_ROWS
    return {
        "violations": [*result.violations[:_MOST_ROWS], *[f"and {more} more"] * (more > 0)],
        "facts": invoice_text.schedule_facts(result),
        "saving": [sentence for sentence in found.saving if sentence != headline(result)],
        "costs": as_text(found.costs, result.plant),
        "peaks": as_text(found.peaks, result.plant),
        "pictures": schedule_pictures(result),
        "sheet": sheet,
        "text_columns": TEXT_COLUMNS,
        "rows_left": left,
        "months": invoice_text.month_rows(result.invoice),
    }
