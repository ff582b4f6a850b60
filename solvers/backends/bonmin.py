"""Bonmin, as an executable or through CasADi."""

from __future__ import annotations

from powerlot.solvers.backends.base import Options, Request
from powerlot.solvers.backends.ipopt import Ipopt, ipopt_options


class Bonmin(Ipopt):
    """Branch and bound over Ipopt. The model is not convex, so its bound proves nothing here."""

    name = "bonmin"
    takes_integers = True

    def own_options(self, request: Request) -> Options:
        return {
            **ipopt_options(request),
            "bonmin.time_limit": request.seconds,
            "bonmin.allowable_fraction_gap": request.gap,
        }
