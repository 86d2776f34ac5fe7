"""Where a problem comes from: a file, the catalogue or the generator. Plan files are here too."""

from .catalogue.entries import find_reference
from .catalogue.fingerprints import fingerprint
from .generator.recipe import generate
from .plans.as_graph import to_graph
from .plans.files import ensure_plan_writable, read_plan, reference_routes, write_plan
from .reading.gathering import read_batch
from .reading.reader import read
from .reading.sources import expand
from .vrplib_writer import vrplib_text, write_vrplib

__all__ = [
    "ensure_plan_writable",
    "expand",
    "find_reference",
    "fingerprint",
    "generate",
    "read",
    "read_batch",
    "read_plan",
    "reference_routes",
    "to_graph",
    "vrplib_text",
    "write_plan",
    "write_vrplib",
]
