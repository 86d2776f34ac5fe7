"""``routegap fetch``."""

from typing import Annotated

import typer

from ..core.text import count
from ..instances.catalogue.entries import cache_folder, public_set_names
from .console import FAILED, remark, say
from .live import progress_bar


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
    A download is tried again after a temporary failure.
    ROUTEGAP_MIRROR replaces the base address.

    \b
    Example:
      routegap fetch A X Solomon
    """
    from ..instances.catalogue.fetching import FetchError, download, files_of

    files = files_of(names)
    if not files:
        say("Bundled instances come with routegap: there is nothing to download.")
        return
    missing = [file for file in files if not file.is_cached]
    if missing:
        remark(f"Downloading {count(len(missing), 'file')}.")
    try:
        with progress_bar() as show:
            for done, _ in enumerate(download(missing), start=1):
                show(done, len(missing))
    except FetchError as error:
        remark(f"Error: {error} Run the command again to go on from here.", "red")
        raise typer.Exit(FAILED) from None
    kept = len(files) - len(missing)
    say(f"Downloaded {count(len(missing), 'file')} to {cache_folder()}; {kept:,} already there.")
