"""``routegap list``."""

import dataclasses
from collections.abc import Collection, Sequence
from typing import Annotated, Any

import typer

from ..core import InputError
from ..core.result import reference_record
from ..core.rules import ALL_RULES, Rule, named
from ..core.text import number, plain_number
from ..instances.catalogue import entries as catalogue
from ..instances.catalogue.entries import BUNDLED_SETS, Entry
from ..methods.running.method import Method
from ..methods.running.registry import METHODS, find_method
from .console import print_json, print_table, remark, say
from .options import JsonFlag


def command(
    what: Annotated[
        str | None, typer.Argument(metavar="[methods|instances]", help="Default: both, in short.")
    ] = None,
    name: Annotated[
        str | None,
        typer.Argument(metavar="[NAME]", help="A method, to see its settings, or a set."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """List the methods and the catalogued instances.

    \b
    Examples:
      routegap list
      routegap list methods tabu
      routegap list instances A
    """
    if what == "methods" and name:
        _show_method(find_method(name), as_json)
    elif what == "methods":
        _show_methods(as_json)
    elif what == "instances":
        _show_instances(_entries(name), as_json)
    elif what is not None:
        raise InputError(f"Cannot list {what!r}. Choose from methods, instances.")
    elif as_json:
        methods = list(map(_method_record, METHODS.values()))
        print_json({"methods": methods, "instances": list(map(_entry_record, _entries(None)))})
    else:
        _show_methods(as_json)
        say()
        _show_instances([entry for each in BUNDLED_SETS for entry in _entries(each)], as_json)
        say()
        _show_public_sets()


def _keys(rules: Collection[Rule]) -> list[str]:
    return [rule.name.lower() for rule in Rule if rule in rules]


def _in_short(rules: Collection[Rule]) -> str:
    return "all" if rules == ALL_RULES else ",".join(_keys(rules)) or "-"


def _method_record(method: Method) -> dict[str, Any]:
    facts = ("name", "kind", "max_customers", "installed", "summary")
    return {fact: getattr(method, fact) for fact in facts} | {"honours": _keys(method.honours)}


def _show_methods(as_json: bool) -> None:
    if as_json:
        print_json(list(map(_method_record, METHODS.values())))
        return
    rows = [
        (
            each.name,
            each.kind,
            f"{each.max_customers:,}",
            _yes(each.installed),
            _in_short(each.honours),
            each.summary,
        )
        for each in METHODS.values()
    ]
    titles = ("Method", "Kind", "Customers", "Installed", "Rules", "What it is")
    print_table([titles, *rows], numeric={2})
    remark(f"Rules beyond capacity: {', '.join(_keys(ALL_RULES))}.")
    for method in METHODS.values():
        if not method.installed:
            remark(method.how_to_install)
    remark("A method's settings: routegap list methods NAME")


def _show_method(method: Method, as_json: bool) -> None:
    fields = dataclasses.fields(method.settings_type) if method.installed else ()
    settings = [(each.name, each.default, each.metadata.get("about", "")) for each in fields]
    if as_json:
        described = [
            dict(zip(("name", "default", "about"), each, strict=True)) for each in settings
        ]
        print_json(_method_record(method) | {"settings": described})
        return
    say(f"{method.name}: {method.summary}", "bold")
    say(f"Kind: {method.kind}. Takes up to {method.max_customers:,} customers.")
    say(f"It honours {named(method.honours) if method.honours else 'no rule beyond capacity'}.")
    if not method.installed:
        say(method.how_to_install)
    elif not settings:
        say("It has no settings.")
    else:
        say()
        rows = [(name, str(default).lower(), about) for name, default, about in settings]
        print_table([("Setting", "Default", "What it does"), *rows])
        remark(f"Change one with: routegap solve INSTANCE --method {method.name} --set KEY=VALUE")


def _entries(name: str | None) -> Sequence[Entry]:
    if name is None:
        return catalogue.entries()
    if entry := catalogue.entry_named(name):
        return [entry]
    if members := catalogue.entries_of_set(name):
        return members
    raise InputError(f"There is no set {name!r}. Choose from {', '.join(catalogue.set_names())}.")


def _entry_record(entry: Entry) -> dict[str, Any]:
    reference = entry.reference
    return {
        "name": entry.name,
        "set": entry.set,
        "customers": entry.customers,
        "capacity": plain_number(entry.capacity),
        "fleet": dataclasses.asdict(entry.fleet),
        "rules": _keys(entry.rules),
        "reference": reference_record(reference),
        "unrounded": entry.unrounded,
        "rounding": entry.rounding,
        "available": entry.find_file() is not None,
    }


def _show_instances(entries: Sequence[Entry], as_json: bool) -> None:
    if as_json:
        print_json(list(map(_entry_record, entries)))
        return
    rows = [
        (
            entry.name,
            entry.set,
            f"{entry.customers:,}",
            str(entry.fleet),
            number(entry.reference.cost) if entry.reference else "",
            entry.reference.kind if entry.reference else "",
            _yes(entry.find_file() is not None),
            _in_short(entry.rules),
        )
        for entry in entries
    ]
    titles = ("Instance", "Set", "Customers", "Fleet", "Reference", "Kind", "Here", "Rules")
    print_table([titles, *rows], numeric={2, 4})
    for rounding, how in (("none", "unrounded"), ("dimacs", "cut to one decimal")):
        if sets := dict.fromkeys(entry.set for entry in entries if entry.rounding == rounding):
            remark(f"Distances are {how} in {', '.join(sets)}.")
    if absent := dict.fromkeys(entry.set for entry in entries if entry.find_file() is None):
        remark(f"To get the others: routegap fetch {' '.join(absent)}")


def _show_public_sets() -> None:
    rows = []
    for name in catalogue.public_set_names():
        entries = catalogue.entries_of_set(name)
        sizes = [entry.customers for entry in entries]
        here = sum(entry.find_file() is not None for entry in entries)
        span = " to ".join(f"{size:,}" for size in sorted({min(sizes), max(sizes)}))
        rules = _in_short({rule for entry in entries for rule in entry.rules})
        rows.append((name, str(len(entries)), span, str(here), rules))
    print_table([("Public set", "Instances", "Customers", "Here", "Rules"), *rows], numeric={1, 3})
    remark("See a set: routegap list instances A. Download it: routegap fetch A")


def _yes(fact: bool) -> str:
    return "yes" if fact else "no"
