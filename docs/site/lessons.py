"""Running the course's notebooks, for the tests and for the site.

The repository holds them without outputs. Each run is saved in ``build/lessons`` under a digest of
its code, so the site takes the outputs of the tests' run and does not repeat it.
"""

import hashlib
import json
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import nbformat
from jupyter_client.manager import start_new_kernel

ROOT = Path(__file__).parents[2]
COURSE = ROOT / "docs" / "course"
SAVED = ROOT / "build" / "lessons"
OUTPUT_KINDS = ("stream", "display_data", "execute_result", "error")

Outputs = list[dict[str, Any]]
Execute = Callable[[str], Outputs]


def cells(path: Path, kind: str) -> list[nbformat.NotebookNode]:
    return [cell for cell in nbformat.read(path, as_version=4).cells if cell.cell_type == kind]


def answers_to(lesson: Path) -> Path:
    return COURSE / "answers" / lesson.name


def code_with_answers(lesson: Path) -> list[str]:
    """Return the lesson's code and then its answers', less their cell that runs the lesson."""
    first, *answers = cells(answers_to(lesson), "code")
    assert first.source == f"%%capture\n%run ../{lesson.name}"
    return [cell.source for cell in cells(lesson, "code") + answers]


@contextmanager
def kernel() -> Iterator[Execute]:
    """Yield a function that runs code in Jupyter. Lessons share it, which spares their imports."""
    unwanted = ("ROUTEGAP_DATA", "ROUTEGAP_MIRROR", "MPLBACKEND")
    environment = {name: value for name, value in os.environ.items() if name not in unwanted}
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        environment["IPYTHONDIR"] = folder
        manager, client = start_new_kernel(startup_timeout=120, cwd=folder, env=environment)

        def execute(code: str) -> Outputs:
            sent: list[dict[str, Any]] = []
            reply = client.execute_interactive(code, output_hook=sent.append, allow_stdin=False)
            outputs = [
                nbformat.v4.output_from_msg(m) for m in sent if m["msg_type"] in OUTPUT_KINDS
            ]
            # A display that fails is an error among the outputs, though the cell succeeds.
            errors = [line for output in outputs for line in output.get("traceback", ())]
            if errors or reply["content"]["status"] != "ok":
                raise RuntimeError("\n".join([code, *errors]))
            return outputs

        try:
            yield execute
        finally:
            client.stop_channels()
            manager.shutdown_kernel(now=True)


def saved_run(lesson: Path) -> Path:
    digest = hashlib.sha256(json.dumps(code_with_answers(lesson)).encode()).hexdigest()
    return SAVED / f"{lesson.stem}-{digest[:16]}.json"


def run(lesson: Path, execute: Execute) -> list[Outputs]:
    """Run a lesson and its answers. Save the outputs of each cell, and return them."""
    execute("%reset -f")
    outputs = [execute(code) for code in code_with_answers(lesson)]
    SAVED.mkdir(parents=True, exist_ok=True)
    saved_run(lesson).write_text(json.dumps(outputs), encoding="utf-8")
    return outputs


def run_unsaved() -> None:
    if missing := [path for path in sorted(COURSE.glob("*.ipynb")) if not saved_run(path).exists()]:
        with kernel() as execute:
            for lesson in missing:
                run(lesson, execute)


def with_outputs(path: Path) -> str:
    """Return a lesson or its answers as JSON, with the saved outputs and without blank cells."""
    lesson = COURSE / path.name
    outputs = json.loads(saved_run(lesson).read_text(encoding="utf-8"))
    if path != lesson:
        outputs = [[], *outputs[len(cells(lesson, "code")) :]]
    notebook = nbformat.read(path, as_version=4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    for cell, shown in zip(code, outputs, strict=False):
        cell.outputs = nbformat.from_dict(shown)
    notebook.cells = [cell for cell in notebook.cells if cell.source]
    return nbformat.writes(notebook)
