"""What happens on real dates: the invoice command, and a priced schedule as the terminal shows it."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from powerlot.cli import options
from powerlot.cli.console import Code, progress, say, say_facts, say_json, say_table, say_violations, tell, warn
from powerlot.cli.options import SharedOptions
from powerlot.models.errors import InputError

if TYPE_CHECKING:
    from powerlot.models.dated.schedule_bill import ScheduleBill
    from powerlot.models.utility.invoice import Invoice

_MOST_MONTHS_SHOWN = 24


@click.command()
@options.plant_options
@click.argument("saved", metavar="[PLAN]", type=options.FILE, required=False)
@click.option("--start", metavar="DATE", help="The first day, as in 2027-03-01. Default: that of the readings.")
@click.option("--months", type=int, metavar="N", help="Default: 1 with --start, else all the readings.")
@click.option("-o", "--output", type=options.FILE, help="Save the invoice as .xlsx, .json or .csv.")
@click.option("--plot", type=options.FILE, metavar="FILE", help="Draw the meter's load as .png, .svg or .pdf.")
@options.json_option
def invoice(
    saved: Path | None,
    start: str | None,
    months: int | None,
    output: Path | None,
    plot: Path | None,
    as_json: bool,
    **shared: Any,
) -> Code:
    """Work out the utility's bill, month by month.

    With no PLAN it bills the site's readings. A cyclic plan is laid on the calendar, and a dated schedule is billed
    for its own dates.
    """
    from powerlot.data.schedules.read_schedule import plan_or_schedule
    from powerlot.data.schedules.write_invoice import check_invoice_suffix, save_invoice
    from powerlot.models.dated import site_invoice

    given = SharedOptions(**shared)
    if output is not None:
        check_invoice_suffix(output)
    if plot is not None:
        from powerlot.plot.image_files import check_picture_suffix

        check_picture_suffix(plot)
    if saved is not None and saved.suffix.lower() == ".sol":
        raise InputError(f"{saved} is a solver's answer; make a plan of it with powerlot price -o plan.json")
    plant = given.plant()
    for path in filter(None, (output, plot)):
        given.check_output(plant, path, [saved])
    with progress("Billing"):
        plan = plan_or_schedule(saved, plant) if saved else None
        with given.naming_the_plant():
            bill = site_invoice.invoice(plant, plan, start=start, months=months)
    if as_json:
        say_json(bill.to_dict())
    else:
        from powerlot.views.invoice_text import headline

        say(f"{given.source}{f', {saved}' if saved else ''}: {headline(bill)}")
        _say_invoice(bill)
    warn(bill.warnings)
    if output is not None:
        save_invoice(output, bill)
        tell(f"Saved {output}")
    if plot is not None:
        from powerlot.plot import image_files, meter_load

        image_files.save_picture(plot, meter_load.meter(bill, image_files.blank(meter_load.HEIGHT, width=11)[0]))
        tell(f"Saved {plot}")
    return Code.OK


def say_schedule(bill: ScheduleBill, subject: str) -> None:
    """Print a schedule's cost, the rules that it breaks, and its invoice."""
    from powerlot.views import invoice_text

    say(f"{subject}: {bill.status}, {invoice_text.cents(bill.cost.total)} for the whole span\n")
    say_violations("schedule", bill.violations)
    say_facts(invoice_text.schedule_facts(bill))
    say()
    say_table(invoice_text.schedule_cost_rows(bill))
    say("\nEnergy and peak power are what the schedule adds to the site's invoice, which follows.")
    _say_invoice(bill.invoice)


def _say_invoice(bill: Invoice) -> None:
    from powerlot.views import invoice_text

    for month in bill.months[:_MOST_MONTHS_SHOWN]:
        say()
        say_table(invoice_text.line_rows(month))
    if (left := len(bill.months) - _MOST_MONTHS_SHOWN) > 0:
        say(f"\n... and {left} more months; -o saves the lines of all.")
    if len(bill.months) > 1 or bill.site_alone is not None:
        say()
        say_table(invoice_text.month_rows(bill))
