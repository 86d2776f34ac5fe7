import html
from types import SimpleNamespace

import numpy as np
import pytest

from routegap import InputError, Instance, Result, check, plots
from routegap.core import Budget, Status
from routegap.plots.files import ensure_picture_writable, figure_bytes, new_figure, save_routes
from routegap.plots.layout import LAYOUT_NOTE, layout
from routegap.reports.html import instance_html, result_html
from support.awkward import awkward_instance
from support.records import SQUARE, awkward_report, record, report_of

PLAN, OTHER_PLAN = [[1, 2, 3], [4]], [[3, 2], [4, 1]]


@pytest.fixture
def ax():
    return new_figure((6, 5)).subplots()


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def labelled(ax, label):
    return next(artist for artist in ax.get_children() if artist.get_label() == label)


def test_routes_show_their_cost_and_loads(ax):
    plots.plot_routes(SQUARE, PLAN, ax=ax)
    assert ax.get_title("left") == "instance\ncost 60, 2 routes"
    assert legend(ax) == ["1: load 3/3", "2: load 1/3"]
    assert ax.get_xlabel() == ""


def test_a_long_legend_stays_inside_a_narrow_figure():
    instance = Instance(coordinates=np.eye(15, 2), demands=[0] + [250] * 14, capacity=500)
    ax = new_figure((4, 5)).subplots()
    plots.plot_routes(instance, [[customer] for customer in range(1, 15)], ax=ax)
    ax.figure.draw_without_rendering()
    extent = ax.get_legend().get_window_extent()
    assert 0 <= extent.x0 < extent.x1 <= ax.figure.bbox.width


def test_an_overloaded_plan_is_marked(ax):
    plots.plot_routes(SQUARE, [[1, 2, 3, 4]], ax=ax)
    assert "INFEASIBLE" in ax.get_title("left")
    assert legend(ax) == ["1: load 4/3 OVER"]


def test_subtours_are_closed_cycles(ax):
    plots.plot_routes(SQUARE, [[4]], subtours=[[1, 2, 3]], ax=ax)
    assert len(labelled(ax, "subtour").get_segments()) == 3


def test_a_subtour_of_two_customers_is_a_loop(ax):
    plots.plot_routes(SQUARE, [[3, 4]], subtours=[[1, 2]], ax=ax)
    there, back = labelled(ax, "subtour").get_segments()
    assert there[[0, -1]] == pytest.approx(back[[-1, 0]])
    assert np.linalg.norm(there[12] - back[12]) > 0.3 * np.linalg.norm(there[0] - there[-1])


@pytest.mark.parametrize("routes", [[[9]], [1, 2], "12", [[0, 1, 0]]])
def test_what_is_no_plan_is_refused(routes, ax):
    with pytest.raises(InputError, match="Cannot draw"):
        plots.plot_routes(SQUARE, routes, ax=ax)


@pytest.mark.parametrize("size", [12, 400])
def test_a_layout_recovers_a_plane_and_says_that_it_is_none(size, ax):
    points = np.random.default_rng(0).uniform(0, 100, (size, 2))
    true = np.linalg.norm(points[:, None] - points, axis=2)
    instance = Instance(distances=true, demands=[0] * size, capacity=1)
    drawn = layout(instance).points
    apart = np.linalg.norm(drawn[:, None] - drawn, axis=2)
    assert apart / apart.max() == pytest.approx(true / true.max(), abs=1e-6)
    assert plots.plot_routes(instance, ax=ax).get_xlabel() == LAYOUT_NOTE


@pytest.mark.parametrize("seed", range(32))
def test_every_kind_of_instance_has_a_place_for_each_node(seed):
    instance = awkward_instance(seed)
    points = layout(instance).points
    assert points.shape == (instance.size, 2)
    assert np.isfinite(points).all()
    assert "nan" not in instance_html(instance)


def test_only_the_differing_edges_are_bold():
    axes = new_figure((8, 4)).subplots(1, 2)
    first, second = plots.plot_comparison(SQUARE, PLAN, OTHER_PLAN, ax=axes)
    bold = labelled(first, "only in this plan (2)").get_segments()
    assert sorted(edge.tolist() for edge in bold) == [[[0, 0], [-10, 0]], [[0, 10], [10, 10]]]
    assert len(labelled(second, "in both plans").get_segments()) == 4


def test_a_reversed_route_differs_only_with_one_way_distances():
    one_way = Instance(distances=np.arange(25).reshape(5, 5), demands=SQUARE.demands, capacity=3)
    for instance, differing in ((SQUARE, 0), (one_way, 4)):
        axes = new_figure((8, 4)).subplots(1, 2)
        plots.plot_comparison(instance, PLAN, [[3, 2, 1], [4]], ax=axes)
        assert f"only in this plan ({differing})" in legend(axes[0])


def test_a_relaxation_shows_how_far_its_cut_is_violated(ax):
    arcs = {(0, 1): 0.5, (1, 2): 1.0, (2, 3): 1.0, (3, 1): 0.5, (3, 0): 0.5, (0, 4): 1, (4, 0): 1}
    relaxation = SimpleNamespace(bound=55.5, arcs=arcs, violated_set=[1, 2, 3])
    plots.plot_relaxation(SQUARE, relaxation, ax=ax)
    assert ax.get_title("left").endswith("LP bound 55.5; vehicles into S: 0.50, needed: 1")
    assert len(labelled(ax, "fractional").get_segments()) == 3


def test_an_overloaded_plan_is_never_a_searchs_best(ax):
    rows = [(0, 9, 1), (1, 8, 0), (2, 3, 2), (3, 7, 0)]
    steps = [SimpleNamespace(iteration=i, cost=c, overload=o, penalty=1) for i, c, o in rows]
    plots.plot_search(iter(steps), ax=ax)
    assert labelled(ax, "best feasible").get_ydata()[1:].tolist() == [8, 8, 7]


def test_a_long_search_is_not_flattened_by_its_start(ax):
    costs = [5000, 2000, *[100, 110] * 100]
    steps = [
        SimpleNamespace(iteration=i, cost=c, overload=0, penalty=1) for i, c in enumerate(costs)
    ]
    bottom, top = plots.plot_search(steps, ax=ax).get_ylim()
    assert 90 < bottom < 100 < 110 < top < 120


def test_a_proof_is_not_flattened_by_its_first_bound(ax):
    plots.plot_bounds(record("a", "m", 105, bound_history=[[1, 5], [3, 104]]), ax=ax)
    bottom, top = ax.get_ylim()
    assert 90 < bottom < 104 < 105 < top


def test_edge_values_do_not_hide_each_other(ax):
    crossing = Instance(coordinates=[(0, 0), (9, 9), (0, 9), (9, 0)], demands=[0] * 4, capacity=1)
    relaxation = SimpleNamespace(bound=1, arcs={(0, 1): 0.25, (2, 3): 0.75}, violated_set=None)
    plots.plot_relaxation(crossing, relaxation, ax=ax)
    places = {text.get_text(): text.get_position() for text in ax.texts}
    assert places["0.75"] == (4.5, 4.5) != places["0.25"]


def test_bounds_run_to_the_end_of_the_run(ax):
    plots.plot_bounds(record("a", "m", 105, bound_history=[[2, 80], [3, 95]]), ax=ax)
    assert labelled(ax, "lower bound").get_xydata().tolist() == [[2, 80], [3, 95], [10, 95]]


def test_a_failed_run_holds_the_convergence_curve_up(ax):
    plots.plot_convergence(report_of(record("a", "m", 102), record("a", "m", None)), ax=ax)
    seconds, gaps = labelled(ax, "m").get_data()
    assert set(gaps[seconds < 1]) == {10}
    assert set(gaps[seconds > 1]) == {(2 + 10) / 2}


def test_the_profile_counts_instances_within_a_factor(ax):
    runs = [record(name, "fast", 100) for name in "ab"]
    runs += [record("a", "slow", 100, history=[[4, 100]]), record("b", "slow", 150)]
    plots.plot_profile(report_of(*runs), ax=ax)
    factors, shares = labelled(ax, "slow").get_data()
    assert (set(shares[factors < 4]), set(shares[factors > 4])) == ({0}, {50})
    assert set(labelled(ax, "fast").get_ydata()) == {100}


@pytest.mark.parametrize("plot", [plots.plot_gaps, plots.plot_gap_by_size])
def test_dollars_and_underscores_in_a_methods_name_stay_text(plot, ax):
    plot(awkward_report(), ax=ax)
    svg = html.unescape(figure_bytes(ax.figure, "svg").decode())
    assert "oops" in svg
    assert "_Bektaş" in svg


@pytest.mark.parametrize(
    ("suffix", "start"), [("png", b"\x89PNG"), ("SVG", b"<?xml"), ("pdf", b"%PDF")]
)
def test_each_picture_format(suffix, start, tmp_path):
    save_routes(tmp_path / f"plan.{suffix}", SQUARE, PLAN, title="$\\oops{$")
    assert (tmp_path / f"plan.{suffix}").read_bytes().startswith(start)


@pytest.mark.parametrize(("name", "cause"), [("a.gif", r"\.png"), ("no/a.png", "folder")])
def test_a_bad_picture_path_fails_before_the_work(name, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        ensure_picture_writable(tmp_path / name)


def test_notebook_cards_keep_names_as_text():
    instance = Instance(
        distances=SQUARE.distances,
        demands=SQUARE.demands,
        capacity=3,
        name='"><script>',
        ids=["d", "<script>", "b", "c", "e"],
    )
    result = Result(instance, "m", 0, Budget(), Status.FEASIBLE, check(instance, PLAN).solution)
    for card in (instance_html(instance), result_html(result)):
        assert "<script" not in card
        assert LAYOUT_NOTE in card
    assert "&lt;script&gt; b c (load 3)" in result_html(result)


def test_the_convergence_plot_says_that_it_caps_gaps(ax):
    plots.plot_convergence(report_of(record("a", "m", 150)), ax=ax)
    assert ax.lines[0].get_ydata()[-1] == 10
    assert "capped at 10%" in ax.get_ylabel()
