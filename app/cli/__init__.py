"""The command line. Each command imports what it needs when it runs, so that `--help` answers at once."""

from __future__ import annotations

import signal
import sys
from collections.abc import Sequence

import click

from powerlot.cli import dated_commands, plan_commands, setup_commands, simulate_command, study_commands
from powerlot.cli.console import Code, prepared, tell
from powerlot.models.errors import InputError, SolverError

_EPILOG = """\b
Try:  powerlot solve bomberger
\b
Exit codes: 0 a plan; 1 a failed check; 2 bad input; 3 no feasible plan;
4 the solver is missing, failed, or stopped with no plan."""


@click.group(epilog=_EPILOG, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="powerlot", prog_name="powerlot")
def powerlot() -> None:
    """Plan cyclic production on one machine whose electricity bill has a peak-power charge.

    PLANT is a plant file (.toml or .xlsx), an items table with its settings given by --set, or a bundled example:
    bomberger (the paper's plant), or the made-up press-shop, paint-line (with changeovers) and solar-shop (with
    shifts, stock, solar and a battery).
    """


for _command in (
    *(plan_commands.solve, plan_commands.price, simulate_command.simulate, plan_commands.export),
    *(dated_commands.schedule, dated_commands.invoice),
    *(study_commands.compare, study_commands.sweep, study_commands.report, study_commands.reproduce),
    *(setup_commands.new, setup_commands.solvers),
):
    powerlot.add_command(_command)


def run(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code."""
    try:
        # On Windows click would take "plant[2].toml" for a pattern, and open plant2.toml.
        code = powerlot.main(arguments, prog_name="powerlot", standalone_mode=False, windows_expand_args=False)
    except click.ClickException as error:
        error.show()
        return Code.BAD_INPUT
    except (InputError, SolverError) as error:
        tell(f"Error: {error}")
        return Code.BAD_INPUT if isinstance(error, InputError) else Code.NO_ANSWER
    except (click.Abort, KeyboardInterrupt):
        tell("Interrupted.")
        return Code.INTERRUPTED
    except OSError as error:
        tell(f"Error: {error}")
        return Code.BAD_INPUT
    return int(code or Code.OK)


def main() -> None:
    """The `powerlot` program."""
    sys.stdout, sys.stderr = prepared(sys.stdout), prepared(sys.stderr)
    # Being told to end must clean up as Ctrl-C does: solvers run in sessions of their own and would live on.
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) is signal.SIG_DFL:
            signal.signal(getattr(signal, name), signal.default_int_handler)
    sys.exit(run())
