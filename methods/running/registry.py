"""Every built-in method, a line each."""

from difflib import get_close_matches
from functools import partial

from ...core import InputError, Instance
from ...core.rules import ALL_RULES, ROUTE_RULES, Rule, named
from ...core.text import listing
from .method import Method

_construction = partial(
    Method, kind="construction", seeded=False, takes_start=False, needs_budget=False
)
_search = partial(Method, kind="search")
_exact = partial(Method, kind="exact", seeded=False)
_peer = partial(Method, kind="peer", takes_start=False)

# fmt: off
METHODS: dict[str, Method] = {method.name: method for method in [
    _construction("nearest", "heuristics.nearest", max_customers=30_000,
                  summary="Nearest neighbour"),
    _construction("savings", "heuristics.savings", max_customers=30_000,
                  summary="Clarke and Wright's parallel savings"),
    _construction("sweep", "heuristics.sweep", max_customers=30_000,
                  summary="Sweep by angle around the depot"),
    _construction("insertion", "heuristics.insertion", max_customers=2_000, honours=ROUTE_RULES,
                  summary="Solomon's insertion heuristic I1"),
    _search("descent", "heuristics.tabu.descent", max_customers=1_000, needs_budget=False,
            summary="The paper's local search, without the tabu list"),
    _search("tabu", "heuristics.tabu", max_customers=1_000, needs_budget=False,
            summary="The paper's tabu search"),
    _search("tabu-plus", "heuristics.tabu_plus", max_customers=2_000,
            summary="Tabu search with more moves, diversification and an adaptive penalty"),
    _search("ruin-recreate", "heuristics.ruin_recreate.driver", max_customers=30_000,
            honours=ALL_RULES, threaded=True,
            summary="String removal and greedy insertion under annealing"),
    _exact("mtz", "models.formulations.mtz", max_customers=200,
           summary="Miller-Tucker-Zemlin formulation"),
    _exact("mtz-lifted", "models.formulations.mtz_lifted", max_customers=200,
           summary="The paper's model: Kara, Laporte and Bektaş's lifted MTZ"),
    _exact("flow", "models.formulations.flow", max_customers=200,
           summary="Single-commodity flow formulation"),
    _exact("mtz-time", "models.formulations.mtz_time", max_customers=200, honours=ROUTE_RULES,
           summary="Miller-Tucker-Zemlin with time windows and route limits"),
    _exact("cuts", "models.branch_and_cut", max_customers=300,
           honours=ALL_RULES - {Rule.TYPES, Rule.DEPOTS, Rule.END_DEPOT, Rule.OPTIONAL},
           threaded=True, summary="Two-index formulation with capacity and path cuts"),
    _exact("dp", "models.dp", max_customers=18, honours=ALL_RULES,
           summary="Dynamic programming over subsets"),
    _exact("small-prover", "methods.running.small_prover", max_customers=50,
           summary="The part of the prover that needs no compiler"),
    _exact("bcp", "models.bcp", max_customers=1_000, honours=ALL_RULES,
           threaded=True, summary="Branch-cut-and-price"),
    _exact("cp-sat", "models.cp_sat", max_customers=300, requires="ortools",
           summary="OR-Tools CP-SAT with a multiple-circuit constraint"),
    _peer("ortools", "heuristics.peers.ortools_routing", max_customers=3_000, requires="ortools",
          honours=ALL_RULES, summary="OR-Tools routing with guided local search"),
    _peer("pyvrp", "heuristics.peers.pyvrp_search", max_customers=5_000, requires="pyvrp",
          honours=ALL_RULES, summary="PyVRP"),
    _peer("hgs", "heuristics.peers.hgs_cvrp", max_customers=5_000, requires="hygese",
          honours=frozenset([Rule.DURATION, Rule.DISTANCE]), summary="HGS-CVRP, through hygese"),
]}
# fmt: on


def honouring(instance: Instance) -> list[str]:
    """Return the names of the methods that honour all of an instance's rules."""
    return [name for name, method in METHODS.items() if instance.rules <= method.honours]


def ensure_applicable(method: Method, instance: Instance) -> None:
    """Refuse, before any work is done, an instance that the method cannot take."""
    if broken := instance.rules - method.honours:
        raise InputError(
            f"{method.name} cannot honour {named(broken, 'or')}, which this instance has. "
            f"Choose {listing(honouring(instance), len(METHODS), 'or')}."
        )
    method.ensure_able(instance)


def find_method(name: str) -> Method:
    if name not in METHODS:
        close = get_close_matches(name, METHODS, n=1)
        hint = f"Did you mean {close[0]}?" if close else f"Choose from {', '.join(METHODS)}."
        raise InputError(f"Unknown method {name!r}. {hint}")
    return METHODS[name]
