import json
from pathlib import Path

import numpy as np

from routegap import VehicleType, check, read
from routegap.compare.campaign.defaults import DEFAULT_METHODS, default_methods
from routegap.compare.campaign.store import load_campaign
from routegap.compare.campaign.stored_instances import StoredInstances, content_key, save_instance
from routegap.core.whole_rules import whole_rules
from routegap.methods.running.registry import METHODS
from support.campaigns import run_campaign, square
from support.ruled import cargo_instance, ruled_instance


def test_a_stored_instance_keeps_every_rule(tmp_path, monkeypatch):
    monkeypatch.setattr("os.fsync", lambda file: None)
    instances = [ruled_instance(seed, fleets=True) for seed in range(40)]
    instances += [cargo_instance(seed) for seed in range(30)]
    instances += [square(speed=30, clock="12h", max_duration=99), square(open_routes=True)]
    for instance in instances:
        key = content_key(instance)
        save_instance(tmp_path, key, instance)
        stored = StoredInstances(tmp_path, {key: "copy"})[key]
        assert (content_key(stored), stored.rules) == (key, instance.rules)
        assert all(map(np.array_equal, whole_rules(stored), whole_rules(instance)))
        content = json.loads((tmp_path / f"{key}.json").read_text())
        assert ("capacity" in content) != bool(instance.rules)


def test_each_rule_changes_the_key():
    changes = [{}, {"max_stops": 1}, {"max_distance": 50}, {"fixed_cost": 1}, {"max_duration": 50}]
    changes += [{"max_duration": 50, "durations": np.full((5, 5), time)} for time in (1, 2)]
    changes += [{"time_windows": [(0, close)] * 5} for close in (50, 60)]
    assert len({content_key(square(**change)) for change in changes}) == len(changes)


def test_the_default_methods_honour_the_rules_of_all_instances():
    assert default_methods([square()]) == list(DEFAULT_METHODS)
    timed = square(time_windows=[(0, 99)] * 5)
    chosen = default_methods([square(), timed])
    assert "mtz-time" in chosen
    assert all(timed.rules <= METHODS[name].honours for name in chosen)
    assert "mtz-time" not in default_methods([timed, square(fixed_cost=1)])


def test_a_folder_says_who_drives_what_and_that_it_is_not_plain(tmp_path):
    types = [VehicleType(1, name="bike"), VehicleType(3, 1, name="van")]
    instance = square(capacity=None, vehicle_types=types)
    run_campaign(instance, "dp,nearest", out=tmp_path)
    assert json.loads((tmp_path / "campaign.json").read_text())["format"] == 2
    solved, refused = load_campaign(tmp_path).runs
    drivers = zip(map(len, solved["routes"]), solved["vehicle_types"], strict=True)
    assert sorted(drivers) == [(1, 0), (3, 1)]
    assert "nearest cannot honour several vehicle types" in refused["message"]


def test_the_sample_of_format_2_opens_whole():
    campaign = load_campaign(Path(__file__).parent / "format-2")
    assert [bool(run["refused"]) for run in campaign.runs].count(False) == 3
    for run in campaign.runs:
        instance = campaign.instances[run["instance_key"]]
        assert content_key(instance) == content_key(read(run["instance"]))
        routes = [[instance.ids.index(stop) for stop in route] for route in run["routes"]]
        assert run["refused"] or check(instance, routes).cost == run["cost"]
