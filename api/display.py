"""Notebook displays for the core classes, which cannot import the code that draws them."""

from ..core import Instance, Result


def _instance_html(instance: Instance) -> str:
    from ..reports.html import instance_html

    return instance_html(instance)


def _result_html(result: Result) -> str:
    from ..reports.html import result_html

    return result_html(result)


def show_in_notebooks() -> None:
    for kind, html in ((Instance, _instance_html), (Result, _result_html)):
        kind._repr_html_ = html  # type: ignore[union-attr]
