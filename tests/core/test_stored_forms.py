"""A new rule changes nothing that users have stored, for as long as they do not use it."""

import dataclasses
import inspect

import numpy as np
import pytest

from routegap import Instance, VehicleType, solve
from routegap.compare.campaign.stored_instances import StoredInstances, save_instance
from routegap.core import validation
from routegap.core.keywords import changed
from routegap.core.rules import Declared, declare
from support.released_keys import digests, instances

OF_F4214C8 = {
    "plain": ["5e2745c28b8b4983b28fa1017c1bb12e", "a3b062908a239e9b455c"],
    "rounded": ["e13ae3d4671ca17544f63dcc2c4d67a4", "33597694246c0f4e28a9"],
    "matrix": ["924da17fa799773bf54cc8121c77c89b", "eec710cb98060c196431"],
    "open": ["a104e5f925eaa894ab5d6ed9ece36796", "fc3fd3d4cb8835e4ebd7"],
    "limits": ["ff2c7d37e53a9e0f66343772c5e9979b", "df6ea94531cd4d84f78a"],
    "speed": ["8f11ca60c6b8255031488b1e6ecd16da", "9d44454f4ce85b1fdf1c"],
    "durations": ["7602e51fea6ef8c0ae667cdb08a79c1d", "2bce425d909aa137bc78"],
    "types": ["15890691b61bff09dab5150535f539fe", "f8eed3b20a20a9bc3d41"],
    "depots": ["065c557bb761eb6c6b3a88d22dc59e92", "aad697478225d940f9cf"],
}


@dataclasses.dataclass(frozen=True)
class LaterType(VehicleType):
    max_height: float | None = declare(Declared("limit on height", validation.limit), None)


@pytest.fixture
def with_heights(monkeypatch):
    """Give `Instance` one more keyword, and return a function that builds one."""
    signature = inspect.signature(Instance)
    added = inspect.Parameter("heights", inspect.Parameter.KEYWORD_ONLY, default=None)
    later = signature.replace(parameters=[*signature.parameters.values(), added])
    monkeypatch.setattr(Instance, "__signature__", later, raising=False)

    def build(heights=None, **keywords):
        instance = Instance(**keywords)
        instance.heights = heights
        return instance

    return build


def stored(instance, folder):
    folder.mkdir()
    save_instance(folder, "key", instance)
    record = solve(instance, "dp").to_record()
    times = ("seconds", "history", "bound_history")
    return (folder / "key.json").read_text(), {key: record[key] for key in record.keys() - times}


@pytest.mark.parametrize("name", OF_F4214C8)
def test_digests_are_those_of_the_release(name):
    assert digests(instances()[name]) == OF_F4214C8[name]


@pytest.mark.parametrize("name", OF_F4214C8)
def test_a_field_at_its_default_changes_no_digest_and_no_record(name, with_heights, tmp_path):
    later = instances(LaterType, with_heights)[name]
    assert digests(later) == OF_F4214C8[name]
    assert stored(later, tmp_path / "later") == stored(instances()[name], tmp_path / "now")


def test_a_matrix_has_the_fingerprint_of_the_coordinates_that_it_came_from():
    instance = instances()["plain"]
    assert digests(changed(instance, distances=instance.distances))[0] == OF_F4214C8["plain"][0]


def test_a_field_in_use_changes_both_digests(with_heights):
    high = instances(lambda *given, **more: LaterType(*given, max_height=3, **more))["types"]
    loaded = instances(build=lambda **given: with_heights(heights=np.ones(4), **given))["plain"]
    assert not set(digests(high)) & set(OF_F4214C8["types"])
    assert not set(digests(loaded)) & set(OF_F4214C8["plain"])


@pytest.mark.parametrize("name", OF_F4214C8)
def test_keywords_build_the_same_problem_again(name, tmp_path):
    instance = instances()[name]
    save_instance(tmp_path, "key", instance)
    for again in changed(instance), StoredInstances(tmp_path, {"key": name})["key"]:
        np.testing.assert_array_equal(again.distances, instance.distances)
        assert (again.describe(), again.ids) == (instance.describe(), instance.ids)
        assert solve(again, "dp").cost == solve(instance, "dp").cost
