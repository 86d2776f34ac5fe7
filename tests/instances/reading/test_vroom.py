"""VROOM's JSON. The search here follows its API page, in its own whole units."""

import json
import math
import os
import random
from itertools import pairwise

import pytest

from routegap import InputError, check, prove, read, read_plan, write_plan
from support.command import in_process
from support.partitions import least_cost

CASES = 30 * int(os.environ.get("ROUTEGAP_SUITE_SEEDS", 1))
METHOD = os.environ.get("ROUTEGAP_SUITE_METHOD", "dp")


def drawn(seed):
    dice = random.Random(seed)
    some, roll = lambda share=0.4: dice.random() < share, dice.randint
    loads, start = dice.choice([0, 1, 2]), dice.choice([0, 28_800, 1_700_000_000])
    cost = dice.choice(["time", "time", "km", "mixed", "matrix"])
    keys = ["durations", "distances", *["costs"] * (cost == "matrix")]
    matrices = {key: [[roll(0, 9) * 37 for _ in range(7)] for _ in range(7)] for key in keys}
    timed, speed, open_routes = some(0.6), dice.choice([1, 1, 1.6, 0.7]), some(0.2)
    places = [roll(2, 6) for _ in range(4)] + [roll(0, 6)]
    jobs, vehicles = [], []
    for label, place in enumerate(places):
        job = {"id": 10 * label, "location_index": place, "service": 37 * roll(0, 2)}
        for key in dice.choice([["delivery"], ["pickup"], ["amount"], ["delivery", "pickup"], []]):
            job[key] = [roll(0, 4) for _ in range(loads)]
        if timed and some():
            opens = start + 37 * roll(0, 14)
            job["time_windows"] = [[opens, opens + 37 * roll(0, 9)]]
        if some() and ("time_windows" not in job or (place > 1 and places.count(place) == 1)):
            job["setup"] = 37 * roll(1, 3)
        jobs.append(job | ({"skills": [roll(1, 2)]} if some(0.2) else {}))
    for label in range(1, 4):
        vehicle = {"id": label, "capacity": [dice.choice([0, 5, 7, 9, 9]) for _ in range(loads)]}
        ends = (
            ["start"] if open_routes else dice.choice([["start", "end"]] * 3 + [["start"], ["end"]])
        )
        vehicle |= {f"{end}_index": roll(0, 1) for end in ends}
        vehicle["skills"] = [skill for skill in (1, 2) if some(0.7)]
        vehicle["speed_factor"] = speed if timed or cost == "mixed" else dice.choice([1, 1.6, 0.7])
        times = roll(1, 3)
        vehicle["costs"] = {"fixed": roll(0, 2) * 90} | {
            "time": {"per_hour": 1000 * times} if some() else {},
            "km": {"per_hour": 0, "per_km": 300 * times},
            "mixed": {
                "per_hour": 2800 * times,
                "per_km": 500 * times,
                "per_task_hour": 900 * times,
            },
            "matrix": {},
        }[cost]
        if timed and some(0.7):
            vehicle["time_window"] = [start + 37 * roll(0, 3), start + 37 * roll(15, 40)]
        if some(0.3):
            vehicle["max_tasks"] = roll(int(label == 1), 3)
        if some() and cost in ("time", "km"):
            vehicle["max_travel_time" if cost == "time" else "max_distance"] = 37 * roll(5, 15)
        vehicles.append(vehicle)
    return {"jobs": jobs, "vehicles": vehicles, "matrices": {"car": matrices}}


def route_cost(problem, vehicle, jobs):
    """Times are in hundredths of a second."""
    matrices, costs = problem["matrices"]["car"], vehicle["costs"]
    places = [vehicle.get("start_index"), *(job["location_index"] for job in jobs)]
    legs = list(pairwise([*places, vehicle.get("end_index")]))
    along = {
        key: [0 if None in leg else matrix[leg[0]][leg[1]] for leg in legs]
        for key, matrix in matrices.items()
    }
    pace = 1 / vehicle["speed_factor"] * 100
    travel = [int(pace + 0.5) * seconds for seconds in along["durations"]]
    time, back = (100 * x for x in vehicle.get("time_window", [0, math.inf]))
    faults, tasks = [len(jobs) > vehicle.get("max_tasks", 9)], 0
    for job, way, (tail, head) in zip(jobs, travel, legs, strict=False):
        ((opens, closes),) = job.get("time_windows", [[0, math.inf]])
        time = max(time + way, 100 * opens)
        faults += [time > 100 * closes, not {*job.get("skills", [])} <= {*vehicle["skills"]}]
        task = job["service"] + job.get("setup", 0) * (tail != head)
        time, tasks = time + 100 * task, tasks + task
    faults += [
        time + travel[-1] > back,
        sum(travel) > 100 * vehicle.get("max_travel_time", math.inf),
        sum(along["distances"]) > vehicle.get("max_distance", math.inf),
    ]
    for load, room in enumerate(vehicle["capacity"]):
        out = [job.get("delivery", job.get("amount", [0, 0]))[load] for job in jobs]
        picked = [job.get("pickup", [0, 0])[load] for job in jobs]
        faults += [sum(out[done:] + picked[:done]) > room for done in range(len(jobs) + 1)]
    driving = int(pace * costs.get("per_hour", 3600) + 0.5) * sum(along["durations"]) / 360_000
    driving += costs.get("per_km", 0) * sum(along["distances"]) / 1000
    driving = sum(along["costs"]) if "costs" in along else driving
    cost = costs["fixed"] + driving + costs.get("per_task_hour", 0) * tasks / 3600
    return math.inf if any(faults) else cost


def optimum(problem):
    jobs, vehicles = problem["jobs"], problem["vehicles"]

    def cost(vehicle, stops):
        return route_cost(problem, vehicles[vehicle], [jobs[stop] for stop in stops])

    return least_cost(range(len(jobs)), range(len(vehicles)), cost)


def test_tiny_problems_are_proven_at_the_optimum_of_exhaustive_search():
    solved = 0
    for seed in range(CASES):
        problem = drawn(seed)
        result, best = prove(read(problem), METHOD, threads=1), optimum(problem)
        assert result.status == ("optimal" if best < math.inf else "infeasible"), seed
        assert result.cost == (pytest.approx(best) if best < math.inf else None), seed
        solved += best < math.inf
    assert solved > CASES / 2


TIMES = [[0, 60, 90], [70, 0, 20], [80, 40, 0]]
JOBS = [{"id": 7, "location_index": 1}, {"id": 1, "location_index": 2}]
VAN = {"id": 3, "start_index": 0, "end_index": 0}
SMALL = {"jobs": JOBS, "vehicles": [VAN], "matrix": TIMES}


def changed(job=None, vehicle=None, **keys):
    others = {"vehicles": [VAN, VAN | {"id": 4} | (vehicle or {})]}
    return SMALL | {"jobs": [JOBS[0] | (job or {}), JOBS[1]]} | others | keys


def test_the_cost_is_travel_time_and_what_is_not_used_is_named():
    instance = read(changed({"priority": 9}, {"steps": []}, options={"g": True}))
    assert check(instance, [[1, 2]]).cost == 160
    assert [part.split("'")[1] for part in instance.left_out] == ["options", "priority", "steps"]
    assert "unassigned" in instance.assumed[0]
    assert (instance.fleet.vehicles, instance.rules) == (2, frozenset())
    assert [check(read(SMALL, max_duration=x), [[1, 2]]).feasible for x in ("160s", "159s")] == [
        True,
        False,
    ]


def test_a_load_that_no_vehicle_carries():
    empty = SMALL | {"vehicles": [VAN | {"capacity": [4, 0]}]}
    for amount, feasible in ([4, 0], True), ([0, 1], False):
        instance = read(empty | {"jobs": [JOBS[0] | {"pickup": amount}]})
        assert check(instance, [[1]]).feasible == feasible


BOTH = {"car": {"durations": TIMES, "distances": [[500] * 3] * 3}}
REFUSED = {
    "paired pickup and delivery": changed(shipments=[{}]),
    "breaks": changed(vehicle={"breaks": [{"id": 1}]}),
    "several windows": changed({"time_windows": [[0, 1], [5, 9]]}),
    "for each profile": changed(
        vehicle={"profile": "bike"}, matrices=BOTH | {"bike": {"durations": TIMES[::-1]}}
    ),
    "speeds that differ": changed({"time_windows": [[0, 99]]}, {"speed_factor": 2}),
    "differ by vehicle type": changed({"service_per_type": {"a": 5}}, {"type": "a"}),
    "location that it shares": changed({"location_index": 2, "setup": 5, "time_windows": [[0, 9]]}),
    "another ratio": changed(vehicle={"costs": {"per_km": 5}}, matrices=BOTH),
    "max_distance where": changed(vehicle={"max_distance": 1000}, matrices=BOTH),
    "per_km needs": changed(vehicle={"costs": {"per_km": 5}}),
    "asks no router": {"jobs": JOBS, "vehicles": [VAN]},
    "no row of the matrix": changed({"location_index": 3}),
    "id of its own": changed({"id": 1}),
    "has no capacity": changed({"delivery": [1]}),
    "neither start nor end": SMALL | {"vehicles": [{"id": 1}]},
    "Job 7: service": changed({"service": "soon"}),
}


@pytest.mark.parametrize("words", REFUSED)
def test_what_we_lack_is_refused_by_name(words):
    with pytest.raises(InputError, match=words):
        read(REFUSED[words])


def test_a_solution_is_a_plan_with_its_vehicles(tmp_path):
    problem, answer = tmp_path / "problem.json", tmp_path / "answer.json"
    vans = [VAN, VAN | {"id": 4, "costs": {"fixed": 500}}, VAN | {"id": 9}]
    problem.write_text(json.dumps(SMALL | {"vehicles": vans}))

    def checked(vehicle, cost, *jobs):
        steps = [{"type": "start"}, *({"type": "job", "id": x} for x in jobs), {"type": "end"}]
        routes = [{"vehicle": vehicle, "steps": steps, "cost": cost, "duration": 160}]
        answer.write_text(json.dumps({"code": 0, "summary": {"cost": cost}, "routes": routes}))
        record = json.loads(in_process("check", problem, answer, "--json").stdout)
        return record["cost"], " ".join(record["faults"])

    assert checked(4, 660, 7, 1) == (660, "")
    assert "states the cost 160" in checked(4, 160, 7, 1)[1]
    assert "vehicle that is not in the instance" in checked(5, 160, 7, 1)[1]
    assert "job 8, which is no stop. Customer 1 is not visited" in checked(3, 130, 7, 8)[1]
    assert checked(9, 160, 7, 1) == (160, "")
    instance = read(problem)
    write_plan(tmp_path / "plan.csv", instance, read_plan(answer, instance))
    assert read_plan(tmp_path / "plan.csv", instance) == [[1, 2]]
    assert "VROOM's solution" in in_process("solve", answer).stderr
