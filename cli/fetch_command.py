"""``routegap fetch``."""

from typing import Annotated

import typer

from ..core.text import count
from ..instances.catalogue.entries import cache_folder, public_set_names
from ..instances.catalogue.fetching import FetchError, PublicFile, download, files_of
from .console import FAILED, err, remark, say


def command(
    names: Annotated[
        list[str],
        typer.Argument(
            metavar="SET...",
            help=f"{', '.join(public_set_names())}, all, or one instance.",
        ),
    ],
) -> None:
    """Download public instances and their solutions into your cache.

    Each file is checked against its checksum, and those already there are kept.
    A download that fails for a passing reason is tried again.
    ROUTEGAP_MIRROR replaces the base address.

    \b
    Example:
      routegap fetch A X Solomon
    """
    files = files_of(names)
    if not files:
        say("Bundled instances come with routegap: there is nothing to download.")
        return
    missing = [file for file in files if not file.is_cached]
    try:
        _download_all(missing)
    except FetchError as error:
        remark(f"Error: {error} Run the command again to go on from here.", "red")
        raise typer.Exit(FAILED) from None
    kept = len(files) - len(missing)
    say(f"Downloaded {count(len(missing), 'file')} to {cache_folder()}; {kept:,} already there.")


def _download_all(files: list[PublicFile]) -> None:
    from rich.progress import MofNCompleteColumn, Progress

    if files and not err.is_terminal:
        remark(f"Downloading {count(len(files), 'file')}.")
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=err, transient=True, disable=not err.is_terminal) as progress:
        download(progress.track(files, description="Downloading"))
