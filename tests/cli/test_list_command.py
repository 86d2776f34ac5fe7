import json
import re
import tomllib

import pytest

from routegap.instances.catalogue import entries as catalogue
from routegap.methods.running.registry import METHODS
from support.command import in_process
from support.shared import ROOT


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(catalogue, "cache_folder", lambda: tmp_path)


def test_the_overview_has_a_line_for_each_method_bundled_instance_and_set():
    firsts = {line.split()[0] for line in in_process("list").stdout.splitlines() if line}
    assert firsts >= {*METHODS, "jaramillo-11", "uch-n101", "A", "X"}


def test_a_set_shows_its_references_with_their_kind_and_how_to_get_it():
    done = in_process("list", "instances", "A")
    line = next(line for line in done.stdout.splitlines() if line.startswith("A-n32-k5"))
    assert " ".join(line.split()) == "A-n32-k5 A 31 exactly 5 routes 784 published-optimum no -"
    assert "routegap fetch A" in done.stderr


def test_a_method_shows_its_settings():
    record = json.loads(in_process("list", "methods", "tabu", "--json").stdout)
    text = in_process("list", "methods", "tabu").stdout
    assert record["settings"]
    assert all(setting["name"] in text and setting["about"] for setting in record["settings"])


@pytest.mark.parametrize("words", [["sets"], ["methods", "magic"], ["instances", "Z"]])
def test_an_unknown_name_exits_2_and_is_quoted(words):
    done = in_process("list", *words)
    assert done.returncode == 2
    assert repr(words[-1]) in done.stderr


def test_rules_are_shown_for_methods_and_instances():
    assert " duration,distance " in in_process("list", "methods").stdout
    assert "honours a limit on a route's duration" in in_process("list", "methods", "hgs").stdout
    (record,) = json.loads(in_process("list", "instances", "R101", "--json").stdout)
    assert (record["rules"], record["reference"]["cost"]) == (["windows"], 1637.7)


@pytest.mark.parametrize("method", [each for each in METHODS.values() if each.requires])
def test_the_extra_that_a_message_names_holds_that_package_alone(method):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = project["optional-dependencies"]
    (requirement,) = extras[re.search(r"\[(.+)\]", method.how_to_install)[1]]
    assert requirement.startswith(method.requires)
    assert requirement in extras["peers"]
