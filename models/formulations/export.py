"""Formulations as LP or MPS files, for other solvers."""

import logging
import tempfile
from pathlib import Path

from ...core import Budget, Instance, Run
from ...core.plumbing.files import Output, write_whole
from . import flow, mtz, mtz_lifted, mtz_time
from .model import Model
from .solver import ModelSolver

log = logging.getLogger("routegap")

SECONDS_FOR_CUTS = 30


def write_formulation(path: Path, instance: Instance, name: str) -> Model:
    """Write a model that is complete by itself: its optimum is the instance's."""
    model = _complete_model(instance, name)
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, "model")
        write = model.problem.writeMPS if path.suffix.lower() == ".mps" else model.problem.writeLP
        write(str(draft))
        write_whole(path, draft.read_bytes(), Output.FORMULATION)
    return model


def _complete_model(instance: Instance, name: str) -> Model:
    if name != "cuts":
        module = {"mtz": mtz, "mtz-lifted": mtz_lifted, "flow": flow, "mtz-time": mtz_time}[name]
        return module.build(instance, exact_loads=True)
    log.info(
        "No file can hold every capacity cut. This one has those that the LP relaxation "
        "violated, and Miller-Tucker-Zemlin rows in place of the rest."
    )
    model = mtz.build(instance, exact_loads=True)
    ModelSolver(model, Run(instance, Budget(SECONDS_FOR_CUTS))).add_cuts_to_relaxation()
    return model
