"""Programs are written against these names, arguments and flags. Add to them; change none.

To record an addition, run this file as a script.
"""

import dataclasses
import inspect
from pathlib import Path

import typer

import routegap
from routegap.cli.app import app
from routegap.core import Budget, Progress, Solution, Verdict
from routegap.core.result import Reference
from routegap.heuristics.tabu.stepping import Step
from routegap.methods.bounds import Bound
from routegap.methods.running.registry import METHODS
from routegap.methods.verify import Verification
from routegap.models.formulations.model import Model
from routegap.models.formulations.outcomes import ModelResult, Relaxation
from routegap.models.search_tree import Branch, SearchTree, TreeNode

RECORD = Path(__file__).with_name("public_api.txt")
RETURNED = [Bound, Budget, Model, ModelResult, Progress, Reference, Relaxation, Solution, Step]
RETURNED += [Verdict, Verification, SearchTree, TreeNode, Branch]
BUILT = [routegap.Fleet, routegap.Instance, routegap.VehicleType]
INTERNAL = {"anonymous", "cost_step", "in_doubles", "load_units", "route_range", "whole_distances"}
INTERNAL |= {"customer_nodes", "length_ticks", "limited_by", "of_each_type", "time_ticks"}
INTERNAL |= {"limited_to", "type_of", "vehicle_label", "whole_capacities"}


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    return inspect.Signature([each.replace(annotation=each.empty) for each in parameters])


def members(kind):
    fields = (
        [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    )
    own = {
        k: v
        for base in kind.__mro__
        if base.__module__.startswith("routegap")
        for k, v in vars(base).items()
    }
    for name in sorted({*fields, *own}):
        member = own.get(name)
        if not name.startswith("_") and name not in INTERNAL:
            yield f"{kind.__name__}.{name}{signature(member) if inspect.isfunction(member) else ''}"


def python_names():
    for module in (routegap, routegap.plots):
        for name in module.__all__:
            value = getattr(module, name)
            called = inspect.isfunction(value) or value in BUILT
            yield f"{module.__name__}.{name}{signature(value) if called else ''}"
            if inspect.isclass(value):
                yield from members(value)
    for kind in RETURNED:
        yield from members(kind)


def flags_and_settings():
    for name, command in typer.main.get_command(app).commands.items():
        for parameter in command.params:
            yield from (f"routegap {name} {flag}" for flag in parameter.opts if flag[0] == "-")
    for name, method in METHODS.items():
        yield f"method {name}"
        yield from (f"method {name} {key.name}" for key in dataclasses.fields(method.settings_type))


def json_fields():
    record = routegap.solve(routegap.read("uch-n11"), "nearest").to_record()
    return [f"record {key}" for key in record]


def surface():
    return [*python_names(), *flags_and_settings(), *json_fields()]


def test_the_public_surface_is_the_recorded_one():
    assert surface() == RECORD.read_text(encoding="utf-8").splitlines()


if __name__ == "__main__":
    RECORD.write_text("\n".join([*surface(), ""]), encoding="utf-8")
