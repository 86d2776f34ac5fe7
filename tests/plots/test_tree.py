from itertools import combinations

import pytest
from matplotlib.figure import Figure

import routegap
from routegap import plots
from routegap.plots.tree import tree_layout
from support.command import in_process


@pytest.fixture(scope="module")
def tree():
    return routegap.trace(routegap.generate(5, style="augerat", seed=0), "mtz-lifted")


def test_no_two_nodes_overlap_and_a_parent_lies_above_the_middle_of_its_children(tree):
    places = tree_layout(tree.nodes)
    assert all(abs(a[0] - b[0]) >= 1 for a, b in combinations(places.values(), 2) if a[1] == b[1])
    for node in tree.nodes:
        if below := [places[child.number] for child in tree.nodes if child.parent == node.number]:
            (left, level), (right, _) = below
            assert places[node.number] == ((left + right) / 2, level - 1)


def test_a_tree_without_room_is_folded_and_every_node_is_accounted_for(tree):
    ax = plots.plot_tree(tree, ax=Figure(figsize=(6, 5)).subplots())
    words = [text.get_text() for text in ax.texts]
    folded = sum(int(text.split()[0]) for text in words if text.endswith(" below"))
    boxes = sum(text == "root" or text.startswith("x(") for text in words)
    assert folded > 0
    assert boxes + folded == len(tree.nodes)
    assert f"{boxes} have room" in ax.get_title("left")
    whole = plots.plot_tree_bounds(tree, ax=Figure().subplots())
    assert sum(len(marks.get_offsets()) for marks in whole.collections[1:]) == len(tree.nodes)


def test_each_row_of_bounds_has_the_solution_that_gives_its_bound():
    example = routegap.read("jaramillo-11")
    rows = routegap.bounds(example)
    for row in rows:
        assert sum(example.distances[a] * x for a, x in row.arcs.items()) == pytest.approx(
            row.bound
        )
    axes = plots.plot_relaxations(example, rows[:2], ax=Figure().subplots(1, 3))
    assert axes[1].get_title("left") == "mtz-lifted\nLP bound 381, gap 12.6%"


def test_the_commands_draw(tmp_path):
    for name, *options in (["trace", "--method", "flow", "--steps", 3], ["bounds"]):
        done = in_process(name, "jaramillo-11", *options, "--plot", tmp_path / f"{name}.svg")
        assert done.returncode == 0
        assert "409.30" in done.stdout
        assert "409.30" in (tmp_path / f"{name}.svg").read_text("utf-8")
