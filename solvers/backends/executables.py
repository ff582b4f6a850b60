"""Finding a solver's executable: in the config, then in IDAES's folder, then on PATH."""

from __future__ import annotations

import os
import shutil
import sysconfig
from pathlib import Path

from powerlot.models.errors import SolverError
from powerlot.solvers.backends.base import Program
from powerlot.solvers.config import SolverConfig


def idaes_folder() -> Path:
    """Where `idaes get-extensions` installs. Importing idaes to ask would change PATH and logging."""
    if "IDAES_DATA" in os.environ:
        return Path(os.environ["IDAES_DATA"]) / "bin"
    if os.name == "nt":
        return Path(os.environ.get("LOCALAPPDATA", "")) / "idaes" / "bin"
    return Path(os.path.expanduser("~")) / ".idaes" / "bin"  # noqa: PTH111  (Path.home raises if there is no home)


def find_executable(name: str, config: SolverConfig) -> Program | None:
    """The executable of solver `name`, if there is one."""
    if name in config.executables:
        return configured_executable(name, config)
    return _first(shutil.which(name, path=idaes_folder()), shutil.which(name))


def configured_executable(name: str, config: SolverConfig) -> Program:
    """The executable that the config names. A bare name is looked for on PATH and beside this Python."""
    given = config.executables[name]
    program = _first(shutil.which(given), shutil.which(given, path=sysconfig.get_path("scripts")))
    if program is None:
        fault = "is not an executable file" if os.path.exists(given) else "was not found"  # noqa: PTH110  (never raises)
        raise SolverError(f"solver.executables.{name} names {given}, which {fault}; correct it or remove it")
    return program


def environment_for(program: Program) -> dict[str, str]:
    """The child's environment. IDAES's executables need the shared libraries that lie beside them."""
    environment = dict(os.environ)
    if program.path.parent == idaes_folder().absolute():
        for variable in ("PATH", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH"):
            environment[variable] = os.pathsep.join(filter(None, [str(program.path.parent), os.environ.get(variable)]))
    return environment


def _first(*paths: str | None) -> Program | None:
    return next((Program(Path(path).absolute()) for path in paths if path), None)
