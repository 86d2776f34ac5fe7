"""Noticing that code on disk is no longer the code under whose key a campaign stores its runs."""

import hashlib
from functools import lru_cache
from pathlib import Path

from ...core import InputError
from ...core.plumbing.keys import KEY_LENGTH


def file_digest(path: Path) -> str | None:
    """Digest a file, if it can be read. It is read again only if it has been written to."""
    try:
        facts = path.stat()
        return _digest(path, (facts.st_mtime_ns, facts.st_ctime_ns, facts.st_size, facts.st_ino))
    except OSError:
        return None


@lru_cache(maxsize=4096)
def _digest(path: Path, stamp: tuple[int, ...]) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:KEY_LENGTH]


def other_version(what: object) -> InputError:
    """Refuse a run. The next command tries it again."""
    return InputError(
        f"{what} is not as it was where and when the command started, and one method's runs "
        "must not mix two versions. Run the command again, with one version on every machine."
    )
