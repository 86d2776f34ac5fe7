"""A Sphinx extension that turns the plain Markdown and the notebooks into the site's pages.

The sources hold no directive of Sphinx's, so that they read well in the repository too.
"""

import re

from sphinx.application import Sphinx

import lessons
import reference

ROOT_PAGES = ("CHANGELOG", "CONTRIBUTING")
LISTED_PAGE = re.compile(r"^- \[.+?\]\((?:\.\./)?(.+?\.md)\)", re.MULTILINE)
FILE_BLOCK = re.compile(r'^```(\w+) title="(.+)"$', re.MULTILINE)
GENERATED = re.compile(r"^<!-- generated: (\w+) -->$", re.MULTILINE)


def toctree(pages: list[str], caption: str = "") -> str:
    options = [":hidden:", f":caption: {caption}"] if caption else [":hidden:"]
    return "\n".join(["", "```{toctree}", *options, "", *pages, "```", ""])


def navigation(name: str, text: str) -> str:
    """Return the sidebar's entries: the home page's lists, and the notebooks under the course."""
    if name == "index":
        sections = [section.split("\n", 1) for section in text.split("\n## ")[1:]]
        listed = {title: LISTED_PAGE.findall(body) for title, body in sections}
        return "".join(toctree(pages, title) for title, pages in listed.items() if pages)
    if name == "course/README":
        return toctree(sorted(re.findall(r"\(([^()]+\.ipynb)\)", text)))
    return ""


def captioned(block: re.Match[str]) -> str:
    language = "text" if block[1] == "csv" else block[1]  # Pygments has no lexer for CSV.
    return f"```{{code-block}} {language}\n:caption: {block[2]}\n"


def prepare(app: Sphinx, name: str, source: list[str]) -> None:
    path = app.env.doc2path(name)
    if path.suffix == ".ipynb":
        lessons.run_unsaved()
        source[0] = lessons.with_outputs(path)
        return
    text = source[0]
    if name in ROOT_PAGES:
        app.env.note_dependency(lessons.ROOT / path.name)
        text = (lessons.ROOT / path.name).read_text(encoding="utf-8").replace("](docs/", "](")
    if GENERATED.search(text):
        app.env.note_reread()
        text = GENERATED.sub(lambda marker: getattr(reference, marker[1])(), text)
    for page in ROOT_PAGES:
        text = text.replace(f"../{page}.md", f"{page}.md")
    source[0] = FILE_BLOCK.sub(captioned, text) + navigation(name, text)


def setup(app: Sphinx) -> None:
    app.connect("source-read", prepare)
    app.connect("autodoc-process-signature", reference.without_private_constructors)
    app.connect("autodoc-process-docstring", reference.without_tuple_aliases)
    app.connect("autodoc-process-docstring", reference.without_inline_types, priority=400)
