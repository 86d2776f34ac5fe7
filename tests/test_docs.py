"""The examples of the README and the manual, each page in order in an empty folder.

A block with a title is a file. A ``python`` block runs, and so does each ``$ routegap`` line of a
``console`` block. An ``sh`` block needs what a test lacks, such as a network or an hour.
"""

import re
import shlex
import shutil
import sys
import types
from pathlib import Path

import pytest

from support.command import in_process
from support.shared import ROOT

PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^\$ routegap (.*?)(?:\s+# exits (\d+))?$", re.MULTILINE)
LINK = re.compile(r"\]\((?!\w+:)([^)#]*)(?:#([^)]+))?\)")


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def examples_of(page):
    blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [block for block in blocks if block[1] or block[0] in ("python", "console")]


@pytest.mark.parametrize("page", list(filter(examples_of, PAGES)), ids=name_of)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if "examples/day.xlsx)" in page.read_text(encoding="utf-8"):
        shutil.copy(ROOT / "docs/examples/day.xlsx", tmp_path)
    monkeypatch.setitem(sys.modules, "__main__", script := types.ModuleType("__main__"))
    for language, title, text in examples_of(page):
        if title:
            Path(title).parent.mkdir(parents=True, exist_ok=True)
            Path(title).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(compile(text, name_of(page), "exec"), vars(script))
        else:
            for line, code in COMMAND.findall(text.replace("\\\n", "")):
                done = in_process(*shlex.split(line, comments=True))
                assert done.returncode == int(code or 0), f"routegap {line}\n{done.stderr}"


def test_the_files_that_the_architecture_names_exist():
    text = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    named = re.findall(r"^\| `([\w/]+(?:/|\.py))` \|", text, re.MULTILINE)
    assert len(named) > 30
    assert [name for name in named if not (ROOT / name).exists()] == []


def test_the_pages_have_at_most_35000_words():
    assert sum(len(page.read_text(encoding="utf-8").split()) for page in PAGES) <= 35_000


def test_the_pages_that_the_code_names_exist():
    sources = [path for top in ROOT.glob("*/__init__.py") for path in top.parent.rglob("*.py")]
    text = "".join(path.read_text(encoding="utf-8") for path in sources)
    named = set(re.findall(r"docs/[\w/-]+\.md", text))
    assert named
    assert [name for name in named if not (ROOT / name).exists()] == []


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)$", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for path, anchor in LINK.findall(BLOCK.sub("", page.read_text(encoding="utf-8"))):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors_of(target), f"{path}#{anchor}"
