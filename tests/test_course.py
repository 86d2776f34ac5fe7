"""The course's notebooks run, assert what their text says, and use only public names."""

import ast
import re

import nbformat
import pytest

import routegap
from lessons import COURSE, answers_to, cells, code_with_answers, kernel, run

LESSONS = sorted(COURSE.glob("*.ipynb"))
NOTEBOOKS = sorted(COURSE.glob("answers/*.ipynb")) + LESSONS
PUBLIC = {"routegap": routegap.__all__, "plots": routegap.plots.__all__}

each_lesson = pytest.mark.parametrize("lesson", LESSONS, ids=lambda path: path.stem)


def text(path):
    return "\n".join(cell.source for cell in cells(path, "markdown"))


@pytest.fixture(scope="module")
def execute():
    with kernel() as execute:
        yield execute


@each_lesson
def test_a_lesson_and_its_answers_run_and_draw(lesson, execute):
    outputs = [output for cell in run(lesson, execute) for output in cell]
    shown = {kind for output in outputs for kind in output.get("data", ())}
    assert {"image/png", "text/html"} <= shown


@each_lesson
def test_only_public_names_are_used(lesson):
    for node in ast.walk(ast.parse("\n".join(code_with_answers(lesson)))):
        if isinstance(node, ast.Import):
            assert not any(alias.name.startswith("routegap.") for alias in node.names)
            assert not any(alias.name == "routegap" and alias.asname for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module.startswith("routegap"):
            assert ast.unparse(node) == "from routegap import plots"
        elif isinstance(node, ast.Attribute):
            assert not re.fullmatch(r"_(?!_).*", node.attr)
            owner, _, rest = ast.unparse(node).partition(".")
            if owner in PUBLIC and re.fullmatch(r"[\w.]+", rest):
                assert rest in PUBLIC[owner]


@each_lesson
def test_a_lesson_has_aims_and_an_answer_to_each_exercise(lesson):
    exercises = re.findall(r"^\*\*(\d+\. .+?)\.?\*\*", text(lesson), re.MULTILINE)
    assert "**Aims.**" in text(lesson)
    assert exercises
    assert exercises == re.findall(r"^## (.+)", text(answers_to(lesson)), re.MULTILINE)


def test_the_schedule_links_every_notebook():
    links = re.findall(r"\(([^()]+\.ipynb)\)", (COURSE / "README.md").read_text(encoding="utf-8"))
    assert len(LESSONS) >= 5
    assert {COURSE / link for link in links} == set(NOTEBOOKS)


def test_notebooks_are_valid_and_hold_no_outputs():
    for path in NOTEBOOKS:
        nbformat.validate(nbformat.read(path, as_version=4))
        assert not any(cell.outputs or cell.execution_count for cell in cells(path, "code")), path
