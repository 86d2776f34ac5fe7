"""Notebook displays for the core classes, which cannot import the code that draws them."""

from ..core import Instance, Result


def _html(shown: Instance | Result) -> str:
    from ..reports.html import instance_html, result_html

    return instance_html(shown) if isinstance(shown, Instance) else result_html(shown)


def show_in_notebooks() -> None:
    Instance._repr_html_ = Result._repr_html_ = _html  # type: ignore[attr-defined]
