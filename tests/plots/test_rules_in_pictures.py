"""Times, vehicles and depots in plots, sketches, cards and graphs."""

import pytest

from routegap import InputError, Instance, VehicleType, plots, to_graph
from routegap.compare.cells import Campaign
from routegap.compare.references import gap_fields
from routegap.core.result import Reference
from routegap.core.schedule import itineraries
from routegap.plots.files import new_figure
from routegap.plots.plans import edges_of
from routegap.reports import Report
from routegap.reports.gallery import Sketcher
from routegap.reports.html import instance_html, result_html
from support.days import DAY, ROUTES, result_of, working_day


def axes():
    return new_figure((9, 4)).subplots()


def legend_of(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_the_timeline_draws_each_service_when_it_happens():
    ax = plots.plot_timeline(DAY, ROUTES, vehicle_types=[1, 2], ax=axes())
    boxes = [path.get_extents() for shapes in ax.collections for path in shapes.get_paths()]
    served = [(box.x0, box.x1) for box in boxes if box.width and box.height]
    assert served == [(510, 515), (540, 545), (480, 485)]
    rows = [label.get_text() for label in ax.get_yticklabels()]
    assert rows == ["1: lorry from North", "2: van from South"]
    assert ax.xaxis.get_major_formatter()(510) == "8:30"
    assert "late" not in legend_of(ax)


def test_the_timeline_marks_a_late_stop_and_needs_times():
    ax = plots.plot_timeline(DAY, [[3, 2], [4]], ax=axes())
    assert "late" in legend_of(ax)
    assert "INFEASIBLE" in ax.get_title("left")
    with pytest.raises(InputError, match="no times"):
        plots.plot_timeline(Instance(distances=[[0, 1], [1, 0]], demands=[0, 1], capacity=1), [[1]])


def test_the_map_names_vehicles_and_draws_every_depot():
    ax = plots.plot_routes(DAY, ROUTES, vehicle_types=[1, 2], ax=axes())
    assert legend_of(ax) == ["1: lorry from North, load 4/6", "2: van from South, load 3/4"]
    assert "cost 140 (40 fixed, 100 for distance)" in ax.get_title("left")
    assert len(ax.collections[0].get_offsets()) == 2
    assert Sketcher(DAY).routes([], "").count("28 48h-56z") == 2


def test_an_open_route_has_no_edge_home():
    day = working_day(open_routes=True)
    assert set(edges_of(itineraries(day, ROUTES, [0, 2]))) == {(0, 2), (2, 3), (1, 4)}
    graph = to_graph(day, ROUTES)
    assert set(graph.edges) == {("North", "Mill"), ("Mill", "Farm"), ("South", "Inn")}
    assert graph.graph["cost_parts"] == {"fixed": 20, "distance": 30}


def test_cards_and_the_page_say_who_drives(tmp_path):
    result = result_of(DAY, ROUTES, [1, 2])
    assert "Mill Farm (lorry from North, load 4, 8:20 to 9:25)" in result_html(result)
    assert "North and South" in instance_html(DAY)
    run = result.to_record() | {"instance_key": "day"} | gap_fields(140, Reference(80, "proven"))
    Report(Campaign([run], {"day": DAY}, {"day": ROUTES})).save(path := tmp_path / "report.html")
    page = path.read_text("utf-8")
    assert "1 × lorry from North and 1 × van from South; 40 fixed, 100 for distance" in page


def test_skipped_stops_loads_and_shifts_are_drawn_even_without_a_route():
    van = VehicleType([9, 2], shift_start=10, shift_end=40)
    instance = Instance(
        coordinates=[[0, 0], [3, 0], [3, 4], [9, 9]],
        demands=[[0, 0], [4, 1], [1, 0], [1, 1]],
        pickups=[[0, 0], [0, 0], [6, 3], [0, 0]],
        vehicle_types=[van],
        load_names=["kg", "m3"],
        prizes=[None, 7, 8, 9],
    )

    def drawn(plot, *plan):
        return plot(instance, *plan, ax=axes())

    labels = ["1: load 6/9 (kg), 3/2 (m3) OVER", "skipped (1)", "pickup"]
    assert legend_of(drawn(plots.plot_routes, [[1, 2]])) == labels
    assert "cost 24, 0 routes" in drawn(plots.plot_routes, []).get_title("left")
    assert legend_of(drawn(plots.plot_routes)) == ["pickup"]
    timeline = drawn(plots.plot_timeline, [[1, 2]])
    assert ("shift" in legend_of(timeline), timeline.get_xlim()[1] > 40) == (True, True)
    assert "Every stop is skipped" in drawn(plots.plot_timeline, []).texts[0].get_text()
