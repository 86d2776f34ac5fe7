"""The hardware and the versions that a run's time and result depend on."""

import importlib.metadata
import platform
import subprocess
from contextlib import suppress
from functools import cache
from pathlib import Path

import psutil

from ...core.plumbing.keys import key_of
from ...core.plumbing.processes import usable_cores
from ...core.plumbing.version import __version__
from .journal import Record

PACKAGES = ("numpy", "numba", "scipy", "highspy", "pulp", "networkx", "ortools", "pyvrp", "hygese")


@cache
def describe_environment() -> Record:
    """Describe this machine. Folders get shared, so no host name, user name or path goes in."""
    facts = {
        "routegap": __version__,
        "python": platform.python_version(),
        "system": f"{platform.system()} {platform.release()} {platform.machine()}",
        "processor": _processor(),
        "cores": usable_cores(),
        "memory_gb": round(psutil.virtual_memory().total / 2**30, 1),
        "packages": {name: version for name in PACKAGES if (version := version_of(name))},
    }
    return {"key": key_of(facts), **facts}


def version_of(package: str) -> str | None:
    try:
        return importlib.metadata.version(package)
    except importlib.metadata.PackageNotFoundError:
        return None


def _processor() -> str:
    with suppress(OSError, subprocess.SubprocessError):
        if platform.system() == "Darwin":
            question = ["sysctl", "-n", "machdep.cpu.brand_string"]
            return subprocess.check_output(question, text=True).strip()
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()
