import dataclasses

import pytest

from routegap import Fleet, Instance, VehicleType, check, export, read
from routegap.instances import expand, find_reference, fingerprint, reference_routes
from routegap.instances.catalogue import entries as catalogue
from routegap.instances.catalogue.fingerprints import data_digest
from support.inputs import INPUTS, refusal, sample_text, saved

BUNDLED = catalogue.entries_of_set("bundled")


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(catalogue, "cache_folder", lambda: tmp_path / "cache")


def rebuilt(instance, **changes):
    parts = {key: getattr(instance, key) for key in ("distances", "demands", "capacity", "fleet")}
    return Instance(**parts | changes)


@pytest.mark.parametrize(
    "entry",
    [entry for entry in catalogue.entries() if entry.set in catalogue.BUNDLED_SETS],
    ids=lambda entry: entry.name,
)
def test_a_bundled_instance_has_a_proven_optimum_and_a_plan_at_that_cost(entry):
    instance = read(entry.name)
    assert find_reference(instance) == entry.reference
    assert (entry.reference.kind, entry.rules) == ("proven", instance.rules)
    assert check(instance, reference_routes(instance)).solution.cost == entry.reference.cost


def test_the_papers_example_has_exactly_two_routes_and_costs_436():
    example = read("jaramillo-11")
    assert (example.fleet, find_reference(example).cost) == (Fleet("exact", 2), 436)


def test_a_reference_follows_the_numbers_whatever_the_name_or_the_form(tmp_path):
    instance = read("aug-n13")
    export(rebuilt(instance, name="mine"), tmp_path / "mine.vrp")
    assert fingerprint(read(tmp_path / "mine.vrp")) == fingerprint(instance)
    assert find_reference(read(tmp_path / "mine.vrp")) == find_reference(instance)


def test_any_change_to_the_problem_loses_the_reference():
    instance = read("aug-n13")
    distances, demands = instance.distances.copy(), instance.demands.copy()
    distances[3, 4] += 1
    demands[5] += 1
    changes = {"distances": distances, "demands": demands, "capacity": 101, "fleet": Fleet()}
    for part, value in changes.items():
        other = rebuilt(instance, name=instance.name, **{part: value})
        assert fingerprint(other) != fingerprint(instance)
        assert find_reference(other) is None
    assert find_reference(read("aug-n13", rounding="none")) is None


def test_each_rule_and_each_of_its_numbers_makes_another_problem():
    plain = read("uch-n11")
    windows, van = [(0, 9000)] * plain.size, VehicleType(plain.capacity, 9)
    timed = {"time_windows": windows}
    small_vans = [
        dataclasses.replace(van, **{"capacity": 20} | change)
        for change in ({}, {"count": 2}, {"distance_cost": 2}, {"capacity": 21}, {"max_stops": 2})
    ]
    changes = [
        {"open_routes": True},
        timed,
        {"time_windows": [(1, 9000), *windows[1:]]},
        {"time_windows": [*windows[1:], (0, 8000)]},
        *(timed | {"service_times": time} for time in (1, 2)),
        *(timed | {"speed": speed} for speed in (30, 40)),
        timed | {"durations": plain.distances + 1},
        *(
            {limit: value}
            for limit in ("max_distance", "max_duration", "max_stops", "fixed_cost")
            for value in (3000, 3001)
        ),
        {"max_duration": 3000, "service_times": 1},
        *({"capacity": None, "vehicle_types": [van, small]} for small in small_vans),
    ]
    others = [rebuilt(plain, **change) for change in changes]
    assert len({fingerprint(each) for each in [plain, *others]}) == 1 + len(others)
    assert not any(catalogue.entries_like(each) for each in others)
    idle = {"demands": [0, 0, *plain.demands[2:]]}
    assert fingerprint(rebuilt(plain, **idle)) != fingerprint(rebuilt(plain, **idle, depots=2))


def test_what_changes_no_plan_changes_no_fingerprint():
    plain = read("uch-n11")
    assert find_reference(rebuilt(plain, service_times=5, speed=30, clock="24h")).cost == 3840
    van, lorry = VehicleType(20, name="van"), VehicleType(40, 2)
    equals = [
        [{"vehicle_types": types, "capacity": None} for types in ([van, lorry], [lorry, van])],
        [{"max_duration": 5000, "durations": times} for times in (None, plain.distances)],
        [{"max_duration": 9, "speed": 30}, {"max_duration": 9, "durations": 2 * plain.distances}],
    ]
    for one, other in equals:
        assert fingerprint(rebuilt(plain, **one)) == fingerprint(rebuilt(plain, **other))


def test_a_fingerprint_counts_what_skills_bar_and_not_their_names():
    def with_need(skill, node):
        types = [VehicleType(40), VehicleType(40, skills=skill)]
        needs = [skill if each == node else None for each in range(11)]
        return fingerprint(
            rebuilt(read("uch-n11"), capacity=None, vehicle_types=types, needs=needs)
        )

    assert with_need("cold", 3) == with_need("crane", 3) != with_need("cold", 4)


def test_two_sets_may_use_one_name(tmp_path):
    assert catalogue.entry_named("PR01").set == "Cordeau"
    (folder := tmp_path / "cache" / "SDVRPTW" / "Instances").mkdir(parents=True)
    saved(folder, "PR01.vrp", sample_text("plain.vrp"))
    assert read("SD-PR01").name == "SD-PR01"


def test_a_file_does_not_inherit_from_its_name(tmp_path):
    impostor = read(saved(tmp_path, "A-n32-k5.vrp", sample_text("plain.vrp")))
    assert (impostor.fleet, find_reference(impostor)) == (Fleet(), None)


def test_an_absent_instance_says_how_to_get_it():
    assert refusal(read, "A-n32-k5").endswith("routegap fetch A")
    assert "Did you mean jaramillo-11?" in refusal(read, "jaramilo11")
    assert "not one instance" in refusal(read, "A")


def test_sets_and_folders_expand_in_order_without_repeats(tmp_path):
    assert expand(["bundled", "aug-n9"]) == [entry.name for entry in BUNDLED]
    for name in ("n10.vrp", "n9.vrp", ".hidden.vrp", "notes.txt"):
        saved(tmp_path, name, sample_text("plain.vrp"))
    assert [path.name for path in expand(tmp_path)] == ["n9.vrp", "n10.vrp"]


def test_a_folder_gives_the_text_files_that_start_as_instances_and_no_others(tmp_path):
    instances = {
        "course.txt": "3 2 10\n0 0 0\n4 1 0\n5 0 1\n",
        "or-library.TXT": "2 10 999999 0\n0 0\n1 0 4\n0 1 5\n",
        "vrplib.txt": sample_text("plain.vrp"),
    }
    others = {
        "README.txt": "Each file has a\nNODE_COORD_SECTION and a\nDEMAND_SECTION.\n",
        "about.txt": "Name: my instances\n",
        "empty.txt": "",
        "binary.txt": "\0\1\2",
        "plan.txt": "Route #1: 1 2\nCost 3\n",
        "answer.txt": "3.41 0\n0 1 2 0\n",
        "matrix.txt": "0 1 1\n1 0 2\n1 2 0\n",
    }
    for name, text in (instances | others).items():
        saved(tmp_path, name, text)
    assert [path.name for path in expand(tmp_path)] == list(instances)
    assert [read(path).customers for path in expand(tmp_path)] == [2, 2, 9]


@pytest.fixture
def publish(monkeypatch):
    """Make a catalogue in which the numbers of plain.vrp stand under the given names."""

    def entry(name, rounding, fleet):
        instance = read(INPUTS / "plain.vrp", rounding=rounding)
        facts = {"customers": 9, "capacity": 18, "digest": data_digest(instance), "fleet": fleet}
        return dataclasses.replace(
            BUNDLED[0], name=name, rounding="none" if rounding == "none" else None, **facts
        )

    known = [entry("Exact", "none", Fleet()), entry("Twin", "nearest", Fleet("exact", 4))]

    def only(*names):
        for module in ("catalogue.entries", "reading.formats.vrplib.conventions"):
            chosen = [each for each in known if each.name in names]
            monkeypatch.setattr(f"routegap.instances.{module}.entries", chosen.copy)

    return only


def test_a_file_that_is_published_unrounded_is_read_so_with_a_notice(publish, tmp_path, caplog):
    publish("Exact")
    instance = read(INPUTS / "plain.vrp")
    assert (instance.rounding, catalogue.find_entry(instance).name) == ("none", "Exact")
    assert "--rounding nearest" in caplog.text
    rounded = read(INPUTS / "plain.vrp", rounding="nearest")
    assert find_reference(rounded) is None
    export(rounded, tmp_path / "rounded.vrp")
    assert fingerprint(read(tmp_path / "rounded.vrp")) == fingerprint(rounded)


def test_the_name_decides_between_a_rounded_and_an_unrounded_twin(publish, tmp_path):
    publish("Exact", "Twin")

    def called(name, **options):
        return read(saved(tmp_path, f"{name}.vrp", sample_text("plain.vrp")), **options)

    assert (called("exact").rounding, called("exact").fleet) == ("none", Fleet())
    assert (called("twin").rounding, called("twin").fleet) == ("nearest", Fleet("exact", 4))
    assert called("twin", rounding="none").fleet == Fleet("exact", 4)
    assert called("other").rounding == "nearest"
    assert "with --rounding none it is Exact" in called("other").reading


def test_a_value_that_is_published_to_two_decimals_stands_for_any_cost_that_rounds_to_it():
    published = catalogue.entry_named("p15").reference
    assert (published.cost, published.highest) == (2505.42, pytest.approx(2505.425, abs=1e-9))
    assert published.gap_percent(2505.4151) == published.gap_percent(2505.4249) == 0
    assert published.gap_percent(2505.41) < 0 < published.gap_percent(2505.43)
    for name in ("R101", "X-n1001-k43", "CMT6"):
        exact = catalogue.entry_named(name).reference
        assert exact.highest == exact.cost
        assert exact.gap_percent(exact.cost * (1 - 3e-16)) == 0
