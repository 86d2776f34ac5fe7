import io
import os
import pickle
import zipfile
from pathlib import Path

import numpy as np
import pytest

from routegap import InputError, check, generate, read, read_batch, read_plan
from routegap.instances import fingerprint
from routegap.instances.reading.batches import batch
from routegap.instances.reading.batches.arrays import load_arrays, numbers
from routegap.instances.reading.batches.pickles import load_pickle
from support.command import in_process

TRUE = [generate(12, style="uniform", seed=seed) for seed in range(4)]
POINTS = np.array([each.coordinates for each in TRUE], dtype=np.float32)
DEMANDS = np.array([each.demands for each in TRUE], dtype=np.float32)
Q = TRUE[0].capacity
SHARES = DEMANDS / np.float32(Q)
RL4CO = {
    "depot": POINTS[:, 0],
    "locs": POINTS[:, 1:],
    "demand": DEMANDS[:, 1:],
    "capacity": [Q] * 4,
}
FINDER = {"locs": POINTS, "demand_linehaul": SHARES[:, 1:], "vehicle_capacity": np.ones((4, 1))}
KOOL = [
    (p[0].tolist(), p[1:].tolist(), d[1:].astype(int).tolist(), Q)
    for p, d in zip(POINTS, DEMANDS, strict=True)
]
REEVO = np.concatenate([DEMANDS[..., None], POINTS], axis=2)
ENDLESS = np.broadcast_to([0, np.inf], (4, 13, 2))


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(content):
    if isinstance(content, dict):
        np.savez_compressed("b.npz", **content)
        return "b.npz"
    if isinstance(content, np.ndarray):
        np.save("b.npy", content)
        return "b.npy"
    Path("b.pkl").write_bytes(content if isinstance(content, bytes) else pickle.dumps(content))
    return "b.pkl"


def refusal(source, **options):
    with pytest.raises(InputError) as caught:
        read_batch(source, **options)
    return str(caught.value)


LAYOUTS = {
    "rl4co": (RL4CO, None),
    "rl4co in shares": (RL4CO | {"demand": SHARES[:, 1:]}, None),
    "shares alone": ({"depot": POINTS[:, :1], "loc": POINTS[:, 1:], "demand": SHARES[:, 1:]}, None),
    "RouteFinder": (FINDER, None),
    "RouteFinder with its capacity": (FINDER, Q),
    "RouteFinder with idle rules": (
        FINDER
        | {"demand_linehaul": SHARES, "demand_backhaul": 0 * SHARES, "capacity_original": Q}
        | {"time_windows": ENDLESS, "open_route": [[False]] * 4, "distance_limit": np.inf},
        None,
    ),
    "Kool": (KOOL, None),
    "Kool in arrays": ([(*map(np.array, row[:3]), np.float32(Q)) for row in KOOL], None),
    "ReEvo": (REEVO, Q),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_same_instances_from_a_file_and_from_memory(layout):
    content, capacity = LAYOUTS[layout]
    file, marks = saved(content), list(map(fingerprint, TRUE))
    found = read_batch(file, capacity=capacity)
    assert list(map(fingerprint, found)) == marks
    assert [each.name for each in found] == [f"{file}#{row}" for row in range(4)]
    assert list(map(fingerprint, read_batch(content, capacity=capacity, first=2))) == marks[:2]
    assert fingerprint(read(f"{file}#3", capacity=capacity)) == marks[3]


class Tensor:
    """Like one on a GPU, it gives up its numbers only when asked in the right way."""

    def __init__(self, array):
        self.shape, self.numpy = array.shape, lambda: array
        self.detach = self.cpu = lambda: self


def test_tensors_and_single_instances():
    tensors = {key: Tensor(np.array(value)) for key, value in RL4CO.items()}
    alone = {key: value[1] for key, value in RL4CO.items()}
    found = [read_batch(tensors)[1], read(alone), read(Tensor(REEVO[1]), capacity=Q)]
    assert set(map(fingerprint, found)) == {fingerprint(TRUE[1])}


@pytest.mark.parametrize("capacity", [30, 40, 50, 63, 230, 350, 1000, 9973])
def test_shares_in_float32_come_back_whole(capacity):
    demands = np.arange(13) % 10
    shares = demands.astype(np.float32) / np.float32(capacity)
    for stored in (shares, shares.tolist()):
        instance = read({"locs": POINTS[0], "demand_linehaul": stored, "vehicle_capacity": 1})
        assert (instance.demands.tolist(), instance.capacity) == (demands.tolist(), capacity)


def test_true_decimals_stay_and_options_apply():
    halves = read({"locs": POINTS[0], "demand": [0.5] * 12, "capacity": 2})
    assert (halves.demands[1], halves.capacity) == (0.5, 2)
    tenths = {
        "locs": POINTS[0],
        "demand": np.full(12, 1.1, np.float32),
        "capacity": np.float32(3.3),
    }
    assert check(read(tenths), np.arange(1, 13).reshape(4, 3)).feasible
    other = read(f"{saved(RL4CO)}#1", capacity=30, vehicles=5)
    assert (other.name, other.capacity, other.fleet.vehicles) == ("b.npz#1", 30, 5)


def test_routefinders_rules_mean_what_they_mean_there():
    def feasible(**rules):
        line = {"locs": [[0, 0], [1, 0], [2, 0]], "demand_linehaul": [0.5, 0.5]}
        return check(read(line | {"vehicle_capacity": 1} | rules), [[1, 2]]).feasible

    def timed(depot, last, **rules):
        windows = [[0, depot], [1.5, 9], [0, last]]
        return feasible(time_windows=windows, service_time=[0, 0.5, 0.5], **rules)

    assert [feasible(distance_limit=limit) for limit in (4, 3.9)] == [True, False]
    assert [feasible(distance_limit=limit, open_route=True) for limit in (2, 1.9)] == [True, False]
    assert [timed(5.5, 3), timed(5.4, 3), timed(5.5, 2.9)] == [True, False, False]
    assert [timed(1, 3, open_route=True), timed(9, 2.9, open_route=True)] == [True, False]
    assert [timed(4, 2.5, speed=2), timed(3.9, 2.5, speed=2)] == [True, False]


REFUSED = {
    "goods to pick up": [(*row[:2], [-1] * 12, Q) for row in KOOL],
    "several depots": RL4CO | {"depot": POINTS[:, :3]},
    "ignore=prize": RL4CO | {"prize": DEMANDS},
    "no demand": {"locs": POINTS[:, 1:], "depot": POINTS[:, 0]},
    "4 rows of locs, but 3 of demand": RL4CO | {"demand": DEMANDS[:3, 1:]},
    "no depot": {"locs": POINTS[:, 1:], "demand": DEMANDS[:, 1:], "capacity": Q},
    "float16": FINDER | {"demand_linehaul": SHARES.astype(np.float16)},
    "5 parts": [(*row, 3.0) for row in KOOL],
    "--capacity": REEVO,
    "[2, 0, 1]": REEVO[..., [1, 2, 0]],
    "sol:FILE": np.zeros((4, 20), dtype=int),
    "damaged": pickle.dumps(KOOL)[:-40],
}


@pytest.mark.parametrize("words", REFUSED)
def test_what_is_not_read_is_refused_by_name(words):
    assert words in refusal(saved(REFUSED[words]))


def test_a_batch_is_not_one_instance_nor_a_workbook():
    file = saved(RL4CO | {"prize": DEMANDS})
    assert len(read_batch(file, columns={"ignore": "prize"})) == 4
    assert "There is no #4" in refusal(f"{file}#4")
    assert "b.npz#0" in in_process("solve", file).stderr
    assert "NumPy" in refusal("aug-n9", matrix=file)
    with pytest.raises(InputError, match="NumPy"):
        read_plan(file, TRUE[0])


def test_a_file_is_parsed_once(monkeypatch):
    file, opened = saved(RL4CO), []
    monkeypatch.setattr(batch, "load_arrays", lambda path: opened.append(path) or load_arrays(path))
    assert len(read_batch([f"{file}#2", f"{file}#0", file])) == 6
    assert len(opened) == 1


class Trap:
    def __reduce__(self):
        return os.mkdir, ("sprung",)


@pytest.mark.parametrize(
    "content",
    [
        *(pickle.dumps([Trap()], protocol) for protocol in range(6)),
        np.array([Trap()]),
        RL4CO | {"capacity": np.array([Trap()])},
        b"(Vsprung\nios\nmkdir\n.",
    ],
    ids=range(9),
)
def test_a_pickle_never_runs_code(content):
    assert "Nothing was run" in refusal(saved(content))
    assert not Path("sprung").exists()


@pytest.mark.parametrize("protocol", range(6))
def test_pickles_are_read_as_python_reads_them(protocol):
    points = np.random.default_rng(0).random((4_000, 2)).tolist()  # More than one frame.
    content = {"a": (points, points[7], None, True, -(2**70), "é", [*range(300)], (), (1,))}
    assert load_pickle(pickle.dumps(content, protocol)) == content
    for array in (POINTS, np.asfortranarray(POINTS), DEMANDS.astype(">i4"), DEMANDS > 3):
        assert np.array_equal(numbers(load_pickle(pickle.dumps(array, protocol)), ""), array)


def test_vast_claims_are_refused_before_memory_is_set_aside(monkeypatch):
    header = io.BytesIO()
    facts = {"descr": "<f8", "fortran_order": False, "shape": (10**9, 10**3, 3)}
    np.lib.format.write_array_header_1_0(header, facts)
    assert "claims the shape" in refusal(saved(header.getvalue()))
    echo = [[[0.5] * 1000] * 1000] * 1000
    assert "too many numbers" in refusal(saved([([0, 0], echo, [1], 9)]))
    monkeypatch.setattr("routegap.instances.reading.common.limits.FILE_BYTES", 10**6)
    with zipfile.ZipFile("bomb.npz", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("locs.npy", bytes(2 * 10**6))
    assert "Unpacked" in refusal("bomb.npz")


@pytest.mark.parametrize("layout", ["rl4co", "Kool", "Kool in arrays", "ReEvo"])
def test_a_damaged_file_is_read_or_refused_but_never_crashes(layout):
    path, random = Path(saved(LAYOUTS[layout][0])), np.random.default_rng(0)
    sound, refused = path.read_bytes(), 0
    for _ in range(int(os.environ.get("ROUTEGAP_MUTATIONS", 40))):
        damaged = bytearray(sound)
        damaged[random.integers(8, len(sound))] = random.integers(256)
        path.write_bytes(damaged)
        try:
            read_batch(path, capacity=Q)
        except InputError:
            refused += 1
    assert refused


def test_uniform_instances_are_written_as_rl4co_writes_them():
    assert [generate(n, style="uniform").capacity for n in (20, 50, 100)] == [30, 40, 50]
    assert [generate(n, style="uniform").capacity for n in (25, 70, 300)] == [30, 45, 70]
    assert set(generate(100, style="uniform").demands[1:]) == set(range(1, 10))
    command = ["generate", "--style", "uniform", "--customers", 12, "--out"]
    assert in_process(*command, "b.npz", "--count", 4).returncode == 0
    with np.load("b.npz") as arrays:
        assert all(np.array_equal(arrays[key], value) for key, value in RL4CO.items())
    assert in_process(*command, "one.vrp").returncode == 0
    assert fingerprint(read("one.vrp")) == fingerprint(TRUE[0])
    assert "uniform" in in_process("generate", "--customers", 5, "--out", "x.npz").stderr
