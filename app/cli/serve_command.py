"""The command serve."""

from __future__ import annotations

import sys

import click

from powerlot.cli.console import tell


@click.command()
@click.option(
    "--port", type=click.IntRange(0, 65535), default=0, metavar="N", help="Default: 0, which takes a free one."
)
@click.option("--no-browser", is_flag=True, help="Only print the address.")
def serve(port: int, no_browser: bool) -> None:
    """Open a page in the browser, and plan from there.

    The page leads from a spreadsheet to a plan, the bill, a dated schedule and safety stocks. Only this computer can
    reach it. Ctrl-C stops it and deletes its copies of your files, so download the plant first.
    """
    import threading
    import webbrowser

    from powerlot.web import server

    def announce(address: str) -> None:
        print(f"powerlot is at {address}", file=sys.stdout, flush=True)  # say would wrap it
        tell("Keep this window open. Ctrl-C stops the page; download your plant before that.")
        if not no_browser:  # some browsers keep the call waiting until they close
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    server.serve(port, announce)
