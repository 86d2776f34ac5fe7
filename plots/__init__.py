"""Pictures of plans, searches and reports. Each draws on ``ax``, or on a new figure without."""

from ..methods.pyvrp_objects import taking_pyvrp
from .campaigns import plot_convergence, plot_gap_by_size, plot_gaps, plot_profile
from .causes import plot_anatomy, plot_baseline, plot_grid
from .plans import plot_comparison, plot_routes
from .progress import plot_bounds, plot_search
from .relaxation import plot_relaxation, plot_relaxations
from .timeline import plot_timeline
from .tree import plot_tree, plot_tree_bounds

plot_comparison = taking_pyvrp(plot_comparison, __name__)
plot_relaxation = taking_pyvrp(plot_relaxation, __name__)
plot_relaxations = taking_pyvrp(plot_relaxations, __name__)
plot_routes = taking_pyvrp(plot_routes, __name__)
plot_timeline = taking_pyvrp(plot_timeline, __name__)

__all__ = [
    "plot_anatomy",
    "plot_baseline",
    "plot_bounds",
    "plot_comparison",
    "plot_convergence",
    "plot_gap_by_size",
    "plot_gaps",
    "plot_grid",
    "plot_profile",
    "plot_relaxation",
    "plot_relaxations",
    "plot_routes",
    "plot_search",
    "plot_timeline",
    "plot_tree",
    "plot_tree_bounds",
]
