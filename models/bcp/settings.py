"""The settings of ``bcp``. They change its speed and memory, never what it proves."""

from dataclasses import dataclass

from ...core.settings import setting


@dataclass(frozen=True)
class Settings:
    neighbours: int = setting(8, "The size of an ng-neighbourhood at the start", low=1, high=63)
    max_neighbours: int = setting(24, "The size to which one may grow", low=1, high=63)
    max_labels: int = setting(1_500_000, "Labels in one pricing, at most", low=10, high=5e6)
    max_paths: int = setting(1_500_000, "Routes in one list, at most", high=2e7)
    max_subset_rows: int = setting(400, "Rank-1 cuts at one time, at most", high=1000)
    rank_one_cuts: int = setting(40, "Cuts on four or five customers in a round", high=200)
    max_open_nodes: int = setting(2_000, "Nodes waiting to be solved, at most", low=1)
    capacity_cuts: bool = setting(True, "Whether to cut off fractional solutions by capacity")
