"""Redraws docs/images/power.png."""

import powerlot
from tests.support import ROOT

if __name__ == "__main__":
    plant = powerlot.example("bomberger")
    results = {
        "Traditional plan, at today's rates": powerlot.solve(plant, "traditional", solver="direct"),
        "Optimum": powerlot.solve(plant, solver="direct"),
    }
    figure = powerlot.plot.power_profiles(results)[0].figure
    figure.savefig(ROOT / "docs" / "images" / "power.png", dpi=110, metadata={"Software": None})
