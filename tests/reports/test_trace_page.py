"""The pages of trace, stepped through in a browser."""

import pytest

import routegap
from routegap import InputError, Instance
from routegap.paper.claims import stated_plan
from routegap.reports import trace_page

FOUR = routegap.generate(4, style="augerat", seed=0)
HOSTILE = [
    "</script><script>alert(1)</script>",
    "<img src=x onerror=alert(1)>",
    "<!--",
    "a&amp;'",
    '"',
]


def fits(tab):
    size = "(page => [page.scrollWidth, page.scrollHeight])(document.documentElement)"
    return tab.evaluate(size) == list(tab.viewport_size.values())


def test_the_keys_step_through_a_tree_in_which_names_stay_text(open_page, tmp_path):
    parts = {"distances": FOUR.distances, "demands": FOUR.demands, "fleet": FOUR.fleet}
    instance = Instance(name=HOSTILE[0], ids=HOSTILE, capacity=100, **parts)
    tree = routegap.trace(instance, "mtz", out=tmp_path / "tree.html")
    tab = open_page(tmp_path / "tree.html")
    state = """[heading.textContent, text.textContent,
        ...[".fractional", ".whole"].map((kind) => document.querySelectorAll(kind).length),
        document.querySelector(".current").dataset.turn]"""
    for node in tree.nodes:
        fractional = sum(x < 0.9995 for x in node.arcs.values())
        heading, text, *figures = tab.evaluate(state)
        assert heading == f"Node {node.number}: {node.branch or 'the root'}"
        assert text.endswith(node.reason)
        assert figures == [fractional, len(node.arcs) - fractional, str(node.number)]
        tab.keyboard.press("PageDown" if node.number % 2 else "ArrowRight")
    assert tab.text_content("#heading") == "The optimum is 251."
    assert tab.locator("#map title").all_text_contents() == HOSTILE
    assert tab.title() == f"Trace by routegap: {HOSTILE[0]}"

    plan = next(node for node in tree.nodes if node.outcome == "plan")
    for key, number in [
        ("Home", 0),
        ("ArrowLeft", 0),
        ("b", plan.number),
        ("ArrowUp", plan.parent),
    ]:
        tab.keyboard.press(key)
        assert tab.text_content("#heading").startswith(f"Node {number}:")
    tab.click("#first")
    assert tab.locator("dd").all_text_contents() == ["186.40", "none", "2"]
    assert (tab.locator(".solved").count(), tab.locator(".waiting").count()) == (1, 2)
    for width, height in [(1024, 768), (1920, 1080)]:
        tab.set_viewport_size({"width": width, "height": height})
        assert fits(tab)


def test_the_keys_step_through_a_tabu_search_and_its_list(open_page, tmp_path):
    example, path = routegap.read("jaramillo-11"), tmp_path / "tabu.html"
    options = {"steps": 6, "start": stated_plan("S0"), "settings": {"tenure": 0.3}}
    steps, tab = routegap.trace(example, out=path, **options), open_page(path)

    def words(triples):
        return {f"({', '.join(str(node + 1) for node in triple)})" for triple in triples}

    for step in steps:
        recent = steps[max(0, step.iteration - 3) : step.iteration + 1]  # 0.3 × 11 nodes.
        listed = set(tab.locator("#marks span").all_text_contents())
        assert listed == words(triple for each in recent for triple in each.made_tabu)
        blocking = set(tab.locator(".blocking").all_text_contents())
        assert blocking == words(step.refused.entered if step.refused else [])
        assert tab.locator("dd").first.text_content() == str(step.cost)
        tab.keyboard.press("Space")
    assert any(step.refused for step in steps)
    assert fits(tab)


def test_a_long_trace_is_cut_and_says_so_and_only_a_page_is_replaced(tmp_path, monkeypatch):
    monkeypatch.setattr(trace_page, "MOST_FRAMES", 5)
    for method in ("flow", "mtz"):
        tree = routegap.trace(FOUR, method, out=tmp_path / "tree.html")
    assert f"the first 5 of {len(tree.nodes)} nodes" in (tmp_path / "tree.html").read_text("utf-8")
    assert "<script" not in tree._repr_html_()
    (tmp_path / "mine.html").write_text("<p>My notes</p>")
    with pytest.raises(InputError, match="Use another name"):
        routegap.trace(FOUR, "mtz", out=tmp_path / "mine.html")
