import re

import pytest

from routegap.reports import Report, gallery, page
from support.records import AWKWARD_NAMES, campaign_of, random_runs, record, report_of


@pytest.fixture(scope="module")
def saved_page(tmp_path_factory):
    exact = {"lower_bound": 90, "bound_history": [[0.5, 80], [3, 90]]}
    costs = [1000, 109, None, 100, 120, 102, 101]
    runs = [record(name, name, cost) for name, cost in zip(AWKWARD_NAMES, costs, strict=True)]
    runs[3] |= exact
    path = tmp_path_factory.mktemp("page") / "report.html"
    report_of(*runs).save(path)
    return path


@pytest.fixture
def tab(open_page, saved_page):
    return open_page(saved_page)


def column(tab, title):
    place = tab.locator("#results th").all_text_contents().index(title) + 1
    return tab.locator(f"#results tbody tr:visible td:nth-child({place})").all_text_contents()


def test_sorting_is_by_number_and_leaves_failures_last(tab):
    gaps = ["0.00%", "1.00%", "2.00%", "9.00%", "20.00%", "900.00%"]
    heading = tab.locator("#results").get_by_role("button", name="Mean gap")
    heading.click()
    assert column(tab, "Mean gap") == [*gaps, "failed"]
    heading.press("Enter")
    assert column(tab, "Mean gap") == [*reversed(gaps), "failed"]


def test_names_stay_text_and_can_be_filtered(tab):
    assert column(tab, "Instance") == AWKWARD_NAMES
    tab.fill("#filter", "A_B")
    assert column(tab, "Instance") == ["a_b&50%"]


def test_on_a_phone_nothing_sticks_out_and_every_chart_shows(tab):
    tab.set_viewport_size({"width": 360, "height": 740})
    assert tab.evaluate("document.documentElement.scrollWidth") == 360
    assert tab.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 5


def test_a_large_campaign_is_cut_to_size_and_says_so(monkeypatch):
    monkeypatch.setattr(page, "MOST_ROWS", 10)
    monkeypatch.setattr(gallery, "MOST_INSTANCES", 3)
    text = report_of(*random_runs(instances=20, methods=9, seeds=1)).render("html")
    assert "the first 10 of 180 rows" in text
    assert "These are 3 of 20 instances" in text
    assert "The best 8 methods are shown" in text
    assert len(re.findall("<article", text)) == 3


def test_a_lost_instance_costs_only_its_drawing(caplog):
    campaign = campaign_of([record("kept", "m", 100), record("lost", "m", 100)])
    del campaign.instances["lost"]
    assert Report(campaign).render("html").count("<article") == 1
    assert "The routes of lost are not drawn" in caplog.text


def test_the_routes_of_any_method_can_be_chosen(browser, tmp_path, monkeypatch):
    monkeypatch.setattr(page, "overview", lambda analysis: [])
    runs = [record("a", "poor", 130, routes=[[1], [2], [3, 4]]), record("a", "good", 110)]
    report_of(*runs, record("b", "good", 100)).save(tmp_path / "report.html")
    opened = browser.new_page()
    opened.goto((tmp_path / "report.html").as_uri())
    shown = opened.locator("#routes figure:first-child figcaption:visible, .absent:visible")
    assert [text[:9] for text in shown.all_text_contents()] == ["good: 110", "good: 100"]
    opened.select_option("#method", label="poor")
    assert [text[:9] for text in shown.all_text_contents()] == ["poor: 130", "This meth"]
    opened.close()
