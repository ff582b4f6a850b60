"""`powerlot serve` as a process. Run as a script, it checks that the powerlot in the working folder serves its page."""

import os
import re
import subprocess
import sys
import tempfile
import urllib.request
from contextlib import contextmanager
from pathlib import Path

OPENER = urllib.request.build_opener(urllib.request.ProxyHandler({}))


@contextmanager
def launched(temporary_folder):
    """The process and its address."""
    command = [sys.executable, "-m", "powerlot", "serve", "--port", "0", "--no-browser"]
    environment = {**os.environ, "TMPDIR": str(temporary_folder)}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as process:
        try:
            yield process, re.search(r"http://\S+", process.stdout.readline())[0]
        finally:
            process.terminate()


def fetched(address, form=None):
    headers = {"Origin": "/".join(address.split("/")[:3])}
    with OPENER.open(urllib.request.Request(address, form, headers), timeout=60) as answer:
        return answer.read().decode()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, launched(folder) as (_, address):
        assert "Hinge bracket" in fetched(address + "example", b"example=press-shop")
        for screen in ("", "settings", "plan", "bill", "schedule", "stocks", "downloads"):
            for name in re.findall(r'"/[^"]*/(static/[^"]*)"', fetched(address + screen)):
                assert fetched(address + name) == Path("powerlot/web", name).read_text(encoding="utf-8")
    print("The page is served.")
