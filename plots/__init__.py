"""Pictures of plans, searches and reports. Each draws on ``ax``, or on a new figure without."""

from .campaigns import plot_convergence, plot_gap_by_size, plot_gaps, plot_profile
from .causes import plot_anatomy, plot_baseline, plot_grid
from .plans import plot_comparison, plot_routes
from .progress import plot_bounds, plot_search
from .relaxation import plot_relaxation, plot_relaxations
from .timeline import plot_timeline
from .tree import plot_tree, plot_tree_bounds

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
