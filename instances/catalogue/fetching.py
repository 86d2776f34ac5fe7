"""Downloading public sets into the user's cache. Nothing else in routegap downloads."""

import hashlib
import logging
import os
import re
import time
from collections.abc import Iterable
from datetime import UTC
from email.utils import parsedate_to_datetime
from pathlib import Path
from typing import Any, NamedTuple

from ...core import InputError, RoutegapError
from ...core.plumbing.files import write_whole
from . import entries as catalogue
from .entries import Entry

_GITHUB = "https://raw.githubusercontent.com"
BASE_ADDRESS = f"{_GITHUB}/vidalt/CVRPLIB/34985dd200238b69b8eb18abb8e4b0f6fd8b9257"
# Sets that come from another repository, each in one folder.
_PYVRP_FLEETS = "PyVRP/Instances/1445e12e99fc8c252994e45c902ed61db645fa58"
_ELSEWHERE = {
    "CMT": "PyVRP/VRPLIB/0e445020713c042b64e80c9be66054b318cad438/data/CVRPLIB/Vrp-Set-CMT/CMT",
    "Solomon": "PyVRP/VRPLIB/6d3c0a2f86de8478196e8758490fc3551ad81417"
    "/tests/data/cvrplib/Vrp-Set-Solomon",
    "GH200": "PyVRP/Instances/8d1d4e1d8cec4e407cea3af203283d427c0cb983/VRPTW/GH200",
    "HFVRP": f"{_PYVRP_FLEETS}/HFVRP",
    "MDVRPTW": f"{_PYVRP_FLEETS}/MDVRPTW",
    "Cordeau": "VROOM-Project/vroom-scripts/0f5ee1eb625d287101686d11622d03e43ec0c969"
    "/benchmarks/MDVRP/cordeau",
}

_LARGEST_DOWNLOAD = 20_000_000
_PATIENCE_SECONDS = 30
_PAUSES_SECONDS = (1, 2, 4)
_LONGEST_PAUSE_SECONDS = 60
_PASSING_STATUSES = (408, 429, 500, 502, 503, 504)


class FetchError(RoutegapError):
    """A file could not be downloaded, or is not the one that the catalogue describes."""


class PublicFile(NamedTuple):
    relative_path: str
    checksum: str

    @property
    def path(self) -> Path:
        return catalogue.cache_folder() / self.relative_path

    @property
    def address(self) -> str:
        if mirror := os.environ.get("ROUTEGAP_MIRROR"):
            return f"{mirror.rstrip('/')}/{self.relative_path}"
        if folder := _ELSEWHERE.get(self.relative_path.partition("/")[0]):
            return f"{_GITHUB}/{folder}/{self.path.name}"
        return f"{BASE_ADDRESS}/{self.relative_path}"

    @property
    def is_cached(self) -> bool:
        try:
            return hashlib.sha256(self.path.read_bytes()).hexdigest() == self.checksum
        except OSError:
            return False


def files_of(names: Iterable[str]) -> list[PublicFile]:
    """Return the instance and solution files of sets, of single instances, or of ``all``."""
    entries = (entry for name in names for entry in _entries(name))
    files = (
        PublicFile(entry.relative_path(suffix), checksum)
        for entry in entries
        for suffix, checksum in entry.checksums.items()
    )
    return list(dict.fromkeys(files))


def _entries(name: str) -> list[Entry]:
    if name.lower() == "all":
        return list(catalogue.entries())
    if entry := catalogue.entry_named(name):
        return [entry]
    if members := catalogue.entries_of_set(name):
        return members
    sets = ", ".join(catalogue.public_set_names())
    raise InputError(f"There is no public set {name!r}. Choose from {sets} or all.")


def download(files: Iterable[PublicFile]) -> None:
    """Put files in the cache, over one connection, each only once its checksum is right."""
    import requests

    with requests.Session() as session:
        for file in files:
            try:
                file.path.parent.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise InputError(f"Cannot write in {file.path.parent}: {error.strerror}.") from None
            content = _get_patiently(session, file.address)
            if hashlib.sha256(content).hexdigest() != file.checksum:
                raise FetchError(
                    f"The checksum of {_without_password(file.address)} is not the catalogue's, "
                    "so the file was discarded."
                )
            write_whole(file.path, content)


def _get_patiently(session: Any, address: str) -> bytes:
    """Try again after a failure that may pass, and never sooner than the server asks."""
    import requests

    pauses = iter(_PAUSES_SECONDS)
    while True:
        try:
            return _get(session, address)
        except (requests.RequestException, ValueError) as error:
            failure = f"Cannot download {_without_password(address)}: {_cause(error)}"
            if not _may_pass(error):
                raise FetchError(f"{failure}.") from None
            asked = _asked_pause(error)
        if asked > _LONGEST_PAUSE_SECONDS:
            raise FetchError(f"{failure}, and asks us to wait for {asked:,.0f} s.")
        if (pause := next(pauses, None)) is None:
            raise FetchError(f"{failure}, on the last of {len(_PAUSES_SECONDS) + 1} tries.")
        seconds = max(pause, asked)
        logging.getLogger("routegap").warning("%s. Trying again in %.0f s.", failure, seconds)
        time.sleep(seconds)


def _get(session: Any, address: str) -> bytes:
    content = bytearray()
    with session.get(address, stream=True, timeout=_PATIENCE_SECONDS) as answer:
        # An error's page is read too, which frees the connection for the next request.
        for block in answer.iter_content(1 << 16):
            content += block
            if len(content) > _LARGEST_DOWNLOAD:
                break
        answer.raise_for_status()
    return bytes(content)


def _may_pass(error: Any) -> bool:
    from requests import exceptions

    if isinstance(error, exceptions.HTTPError):
        return error.response.status_code in _PASSING_STATUSES or _asked_pause(error) > 0
    broken = exceptions.ConnectionError, exceptions.Timeout, exceptions.ChunkedEncodingError
    return isinstance(error, broken) and not isinstance(error, exceptions.SSLError)


def _asked_pause(error: Any) -> float:
    """Return the seconds that Retry-After gives, as a number or a date, or else 0."""
    answer = getattr(error, "response", None)
    text = "" if answer is None else answer.headers.get("Retry-After", "").strip()
    if re.fullmatch(r"[0-9]+(\.[0-9]+)?", text):
        return float(text)
    try:
        date = parsedate_to_datetime(text)
        return date.replace(tzinfo=date.tzinfo or UTC).timestamp() - time.time()
    except (ValueError, OverflowError):
        return 0


def _cause(error: Any) -> str:
    import requests

    if isinstance(error, requests.HTTPError):
        return f"the server answered {error.response.status_code} {error.response.reason}"
    if isinstance(error, ValueError):
        return "ROUTEGAP_MIRROR must be an address that starts with http:// or https://"
    if isinstance(error, requests.Timeout):
        return f"the server did not answer within {_PATIENCE_SECONDS} s"
    if isinstance(error, requests.exceptions.SSLError):
        return "the server's certificate could not be verified"
    return "the connection failed or broke off"


def _without_password(address: str) -> str:
    return re.sub(r"//[^/]*@", "//", address)
