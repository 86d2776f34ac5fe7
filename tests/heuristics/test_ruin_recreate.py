import numpy as np
import pytest

from routegap import Fleet, InputError, Instance, check, generate, read, solve
from routegap.core import Budget, Run
from routegap.heuristics.big_m import BigMInstance
from routegap.heuristics.fleet_fitting import completed, fit_to_fleet
from routegap.heuristics.neighbours import nearest_customers
from routegap.heuristics.random_stream import new_stream
from routegap.heuristics.ruin_recreate import driver
from routegap.heuristics.ruin_recreate import problem as distances
from routegap.heuristics.ruin_recreate.annealer import AnnealingTask
from routegap.heuristics.ruin_recreate.driver import population as evolution
from routegap.heuristics.ruin_recreate.driver.population import admit, recombine, survivors
from routegap.heuristics.ruin_recreate.insertion import cheapest_position
from routegap.heuristics.ruin_recreate.plain import annealer as plain_annealer
from routegap.heuristics.ruin_recreate.plain.iteration import iterate
from routegap.heuristics.ruin_recreate.problem import prepare
from routegap.heuristics.ruin_recreate.ruled.annealer import RuledAnnealer
from routegap.heuristics.ruin_recreate.settings import Settings, params_of
from routegap.heuristics.ruin_recreate.state import NO_PLAN, Incumbent, new_state, read_routes
from support.awkward import awkward_instance
from support.enumeration import optimum_by_enumeration
from support.shared import needs_cvrplib, public_file


def random_plan(instance, rng):
    order = rng.permutation(instance.customers) + 1
    routes = np.array_split(order, rng.integers(1, 1 + instance.customers // 2))
    return fit_to_fleet(instance, [route.tolist() for route in routes])


def search_at_random_plan(instance, seed):
    routes = random_plan(instance, np.random.default_rng(seed))
    problem = prepare(instance, routes, nearest_customers(instance, 64))
    penalty = problem.typical_leg / problem.capacity
    return problem, new_state(problem, routes, instance.route_range[1], penalty, new_stream(seed))


def roomy_instances(count, customers):
    """Awkward instances whose fleet can carry the total demand, and leaves no vehicle empty."""
    instances = (awkward_instance(seed, customers) for seed in range(count))
    return [
        each for each in instances if each.route_range[0] <= min(each.route_range[1], customers)
    ]


def assert_books_are_right(instance, problem, state):
    totals, scale = state.totals[0], problem.distances.scale
    verdict = check(instance, read_routes(problem, state.current))
    loads = [instance.load_units.demands[route].sum() for route in verdict.routes]
    used = state.current.sizes > 0
    assert verdict.complete
    assert read_routes(problem, state.trial) == verdict.routes
    assert instance.route_range[0] <= totals["routes"] == len(loads) <= instance.route_range[1]
    assert state.current.loads[used].tolist() == loads
    assert totals["overloaded"] == sum(load > problem.capacity for load in loads)
    assert state.current.lengths[used] / scale == pytest.approx(verdict.lengths, rel=1e-6)
    assert totals["length"] == state.current.lengths.sum()
    assert used.all() if totals["idle"] < 0 else not used[totals["idle"]]
    if totals["best_length"] < NO_PLAN:
        best = check(instance, read_routes(problem, state.best))
        assert best.feasible
        assert totals["best_length"] / scale == pytest.approx(best.cost, rel=1e-6)


@pytest.mark.parametrize("most_nodes_in_table", [0, 100])
def test_incremental_costs_and_loads_equal_recomputed_ones(most_nodes_in_table, monkeypatch):
    monkeypatch.setattr(distances, "MOST_NODES_IN_TABLE", most_nodes_in_table)
    rules = params_of(Settings(blink=0.3))._replace(related=0.3)
    for seed, instance in enumerate(roomy_instances(64, customers=24)):
        problem, state = search_at_random_plan(instance, seed)
        for iterations in (0, 1, 1, 3, 10, 100, 1000):
            iterate(problem, state, rules, problem.typical_leg, iterations)
            assert_books_are_right(instance, problem, state)


def test_the_cheapest_position_is_the_one_that_trying_all_finds():
    for seed, instance in enumerate(roomy_instances(16, customers=12)):
        problem, state = search_at_random_plan(instance, seed)
        route = read_routes(problem, state.trial)[0]
        for customer in set(range(1, instance.size)) - set(route):
            places = range(len(route) + 1)
            costs = [check(instance, [[*route[:p], customer, *route[p:]]]).cost for p in places]
            _, position = cheapest_position(problem, state, problem.nodes.argsort()[customer], 0)
            assert costs[position] == pytest.approx(min(costs))


@pytest.mark.parametrize("rounding", ["none", "nearest", "floor", "ceiling"])
@pytest.mark.parametrize(
    "metric", ["euclidean", "manhattan", "maximum", "att", "geo", "great-circle"]
)
def test_distances_computed_on_the_fly_are_the_instance_s_own(metric, rounding, monkeypatch):
    monkeypatch.setattr(distances, "MOST_NODES_IN_TABLE", 0)
    points = np.random.default_rng(0).uniform(-80, 80, (13, 2))
    instance = Instance(
        coordinates=points, demands=[0] + [1] * 12, capacity=4, metric=metric, rounding=rounding
    )
    assert_books_are_right(instance, *search_at_random_plan(instance, 0))


def test_small_instances_of_every_kind_end_at_their_optimum():
    for seed in range(160):
        instance = awkward_instance(seed)
        optimum, result = optimum_by_enumeration(instance), solve(instance, iterations=4000)
        if optimum is None:
            assert result.status == "infeasible", seed
        else:
            assert result.cost == pytest.approx(optimum), (seed, result.message)


@pytest.mark.parametrize("iterations", [0, 1, 50, 3000])
@pytest.mark.parametrize("population", [1, 4])
def test_any_budget_gives_a_checked_plan_and_a_falling_history(iterations, population):
    for instance in roomy_instances(40, customers=30):
        result = solve(instance, iterations=iterations, settings={"population": population})
        if result.status != "infeasible":
            assert check(instance, result.routes).feasible, result.message
            assert result.iterations == iterations
            costs = [cost for _, cost in result.history]
            assert costs == sorted(costs, reverse=True)


def test_a_child_visits_everyone_once_and_leaves_its_parents_alone():
    rng = np.random.default_rng(0)
    for instance in roomy_instances(60, customers=20):
        parent, other = random_plan(instance, rng), random_plan(instance, rng)
        before = repr((parent, other))
        child = completed(instance, *recombine(instance, parent, other, rng), 1.0)
        assert check(instance, child).complete
        assert instance.route_range[0] <= len(child) <= instance.route_range[1]
        assert repr((parent, other)) == before


@pytest.mark.parametrize("population", [1, 3])
def test_a_seed_and_iterations_decide_the_routes(population):
    instance, options = generate(120), {"iterations": 4000, "settings": {"population": population}}
    routes = solve(instance, seed=1, **options).routes
    assert solve(instance, seed=1, time_limit=1000, **options).routes == routes
    assert solve(instance, seed=2, **options).routes != routes


@pytest.mark.parametrize("factor", [2.0**-30, 2.0**30])
def test_the_unit_of_distance_changes_no_decision(factor):
    instance = generate(60)
    loads = {"demands": instance.demands, "capacity": instance.capacity}
    plain, scaled = (
        solve(Instance(distances=instance.distances * unit, **loads), iterations=5000)
        for unit in (1, factor)
    )
    assert scaled.routes == plain.routes


def test_a_good_start_is_improved_and_an_overloaded_one_is_repaired():
    instance = generate(300)
    good = solve(instance, iterations=20_000)
    assert solve(instance, iterations=20_000, start=good.routes, seed=1).cost < good.cost
    repaired = solve(instance, iterations=20_000, start=[list(range(1, instance.size))])
    assert repaired.cost < 1.1 * good.cost


def test_a_fleet_without_any_spare_room_gets_a_plan():
    rng = np.random.default_rng(0)
    cuts = np.sort([rng.choice(np.arange(1, 100), 3, replace=False) for _ in range(12)])
    demands = [0, *np.diff(cuts, prepend=0, append=100).ravel()]
    instance = Instance(
        coordinates=rng.random((49, 2)), demands=demands, capacity=100, fleet=Fleet("exact", 12)
    )
    assert solve(instance, iterations=2000).status == "feasible"


@pytest.mark.parametrize("population", [1, 5])
def test_an_interrupt_ends_the_search_with_its_best_plan(population):
    class Interrupted(Run):
        def should_stop(self):
            self.interrupted = self.iterations > 20_000
            return super().should_stop()

    run = Interrupted(generate(50), Budget(iterations=10**9))
    driver.solve(run, Settings(population=population))
    assert run.iterations < 40_000
    assert run.best.cost == run.history[-1][1]


def test_the_penalty_of_a_long_annealing_moves_only_within_its_range():
    instance = generate(100, route_length=5)
    annealer = plain_annealer.PlainAnnealer(
        Run(instance, Budget(iterations=10**7)),
        BigMInstance(instance),
        Settings(),
        penalise_arcs=False,
    )
    before = annealer.penalty
    annealer.anneal(annealer.first_plan, 0.5, until=0.002)
    share = annealer.run.iterations / (plain_annealer.LEAST_SHARE * 10**7)
    assert 0 < abs(np.log(annealer.penalty / before)) <= share * plain_annealer.PENALTY_RANGE


def test_a_population_assembles_short_routes_of_different_plans(monkeypatch):
    monkeypatch.setattr(plain_annealer, "FEWEST_ITERATIONS_POOLED", 0)
    monkeypatch.setattr(plain_annealer, "FEWEST_POOLED_PER_PAIR", 0)
    points = [(0, 0), *((side * x, y) for side in (1, -1) for y in (5, -5) for x in (9, 10))]
    instance = Instance(coordinates=points, demands=[0] + [1] * 8, capacity=2)
    run = Run(instance, Budget(iterations=1))
    annealer = plain_annealer.PlainAnnealer(
        run, BigMInstance(instance), Settings(), penalise_arcs=False
    )
    annealer.start_route_pool()
    for plan in ([[1, 2], [3, 4], [5, 7], [6, 8]], [[1, 3], [2, 4], [5, 6], [7, 8]]):
        annealer.anneal(plan, 0.1, until=0.0)
        state = annealer._begin(plan)
        annealer._pool.add(*annealer._costed(state, best=False))
    annealer.solve_set_partitioning()
    assert sorted(run.best.routes) == [[1, 2], [3, 4], [5, 6], [7, 8]]


def test_large_demands_alone_never_overload_a_route_however_low_the_penalty():
    instance = generate(60, demands="many-small", route_length=5, seed=1)
    routes = solve(instance, "savings").routes
    problem, heaviest = prepare(instance, routes, nearest_customers(instance, 64)), []
    for large in (2**62, 20):
        state = new_state(problem, routes, 60, problem.typical_leg / 1000, new_stream(0))
        iterate(problem, state, params_of(Settings())._replace(large_demand=large), 0.0, 300)
        demands = problem.demands[state.current.stops] * (problem.demands[state.current.stops] > 20)
        heaviest.append(
            max(x[1 : n + 1].sum() for x, n in zip(demands, state.current.sizes, strict=True))
        )
    assert heaviest[1] <= problem.capacity < heaviest[0]


@pytest.mark.parametrize("fixed_cost", [0, 5])
def test_an_annealing_held_to_a_fleet_size_leaves_the_next_one_free(fixed_cost):
    points = np.random.default_rng(0).uniform(0, 100, (13, 2))
    instance = Instance(
        coordinates=points, demands=[0] + [1] * 12, capacity=6, fixed_cost=fixed_cost
    )
    kind = RuledAnnealer if fixed_cost else plain_annealer.PlainAnnealer
    annealer = kind(
        Run(instance, Budget(iterations=3000)), BigMInstance(instance), Settings(), False
    )
    held = annealer.carry_out(AnnealingTask(annealer.first_plan, 0.5, 0.0, fleet_size=7), 0.5)
    free = annealer.carry_out(AnnealingTask(held.routes, 0.5, 0.0), 1.0)
    assert len(free.routes) < len(held.routes) == 7


def test_the_best_plan_of_each_fleet_size_survives_while_it_is_near_the_best():
    def plan(cost, routes):
        return Incumbent(cost, [[1]] * routes)

    plans = [plan(*each) for each in [(100, 3), (101, 3), (102, 3), (104, 4), (105, 4), (120, 2)]]
    assert [each.length for each in survivors(plans, 2, 0.1)] == [100, 101, 104]
    for child, parent in [((103, 3), 3), ((99, 3), 1), ((110, 5), 0), ((106, 4), 0), ((100, 3), 2)]:
        admit(plans, plan(*child), parent)
    assert [each.length for each in plans] == [100, 99, 102, 104, 105, 120, 103, 110]


def test_a_stalled_population_gives_way_to_a_new_one(monkeypatch):
    sizes, found = [], evolution._Evolution.found
    monkeypatch.setattr(
        evolution._Evolution,
        "found",
        lambda it, *given: sizes.append(given[0]) or found(it, *given),
    )
    result = solve(generate(12, route_length=4), iterations=20_000, settings={"population": 9})
    assert sizes[0] == 9 > sizes[1]
    assert result.iterations == 20_000


@pytest.mark.parametrize("one_way", [False, True])
def test_a_single_tour_is_cut_and_joined_to_its_optimum(one_way):
    distances = np.random.default_rng(1).integers(1, 100, (13, 13))
    distances = distances if one_way else distances + distances.T
    instance = Instance(distances=distances, fleet=Fleet("exact", 1))
    result = solve(instance, iterations=3000, settings={"cross": 0.9})
    assert result.cost == solve(instance, "dp").cost


def test_a_large_instance_needs_no_matrix_and_improves_on_savings():
    instance = generate(1500)
    run = Run(instance, Budget(iterations=20_000))
    driver.solve(run, Settings())
    assert instance._matrix is None
    assert run.best.cost < solve(instance, "savings").cost


def test_an_instance_above_the_size_limit_is_refused():
    instance = Instance(coordinates=np.zeros((30_002, 2)), demands=np.zeros(30_002), capacity=1)
    with pytest.raises(InputError, match="at most 30,000 customers"):
        solve(instance)


@needs_cvrplib
@pytest.mark.parametrize("name", ["P-n55-k15", "B-n57-k7", "B-n64-k9", "B-n45-k6"])
def test_tight_published_fleets_are_met_near_the_optimum(name):
    assert solve(read(public_file(name)), iterations=150_000).gap_percent < 1
