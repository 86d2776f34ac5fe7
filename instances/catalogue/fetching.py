"""Downloading public sets into the user's cache. Nothing else in routegap downloads."""

import hashlib
import logging
import os
import re
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import requests
import urllib3
from requests.adapters import HTTPAdapter
from urllib3.exceptions import InvalidHeader

from ...core import InputError, RoutegapError
from ...core.plumbing.files import make_folder, write_whole
from . import entries as catalogue
from .entries import Entry

_GITHUB = "https://raw.githubusercontent.com"
BASE_ADDRESS = f"{_GITHUB}/vidalt/CVRPLIB/34985dd200238b69b8eb18abb8e4b0f6fd8b9257"
# Sets that come from another repository, each in one folder, or in one for each suffix.
_PYVRP_FLEETS = "PyVRP/Instances/1445e12e99fc8c252994e45c902ed61db645fa58"
_PYVRP_CARGO = "PyVRP/Instances/dfb59ea97c5a5e3c59318e14a4e7b54c91d8cb0d"
_ELSEWHERE = {
    "CMT": "PyVRP/VRPLIB/0e445020713c042b64e80c9be66054b318cad438/data/CVRPLIB/Vrp-Set-CMT/CMT",
    "Solomon": "PyVRP/VRPLIB/6d3c0a2f86de8478196e8758490fc3551ad81417"
    "/tests/data/cvrplib/Vrp-Set-Solomon",
    "GH200": "PyVRP/Instances/8d1d4e1d8cec4e407cea3af203283d427c0cb983/VRPTW/GH200",
    "HFVRP": f"{_PYVRP_FLEETS}/HFVRP",
    "MDVRPTW": f"{_PYVRP_FLEETS}/MDVRPTW",
    "Cordeau": "VROOM-Project/vroom-scripts/0f5ee1eb625d287101686d11622d03e43ec0c969"
    "/benchmarks/MDVRP/cordeau",
    "Dethloff": "c4v4/LKH3/66443c2723a195428c0c2a9ed3c8e99e772345ef/VRPSPD/INSTANCES/D",
    **{name: f"{_PYVRP_CARGO}/{name}" for name in ("VRPB", "PCVRPTW", "SDVRPTW")},
    "TSPLIB": "rhgrant10/tsplib95/5e7f55d5c7851bb425d3c1d9b5a0bf650250f637"
    "/archives/problems/{kind}",
}

_LARGEST_DOWNLOAD = 20_000_000
_PATIENCE_SECONDS = 30
_TRIES = 4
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
            return f"{_GITHUB}/{folder.format(kind=self.path.suffix[1:])}/{self.path.name}"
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


class _Retry(urllib3.Retry):
    """Says why it pauses, and gives up if the server asks for a long pause."""

    def sleep(self, response: Any = None) -> None:
        seconds: float = 2 ** (len(self.history) - 1)
        with suppress(InvalidHeader):
            seconds = max(seconds, (response and self.get_retry_after(response)) or 0)
        cause = f"The server answered {response.status}" if response else "The connection failed"
        if seconds > _LONGEST_PAUSE_SECONDS:
            raise FetchError(f"{cause}, and asks us to wait for {seconds:,.0f} s.")
        logging.getLogger("routegap").warning("%s. Trying again in %.0f s.", cause, seconds)
        time.sleep(seconds)


def download(files: Iterable[PublicFile]) -> Iterator[PublicFile]:
    """Put files in the cache, over one connection, and yield each once its checksum is right."""
    retry = _Retry(_TRIES - 1, other=0, status_forcelist=_PASSING_STATUSES, raise_on_status=False)
    with requests.Session() as session:
        for scheme in ("http://", "https://"):
            session.mount(scheme, HTTPAdapter(max_retries=retry))
        for file in files:
            make_folder(file.path.parent)
            shown = re.sub(r"//[^/]*@", "//", file.address)  # Without a mirror's password.
            try:
                content = _get(session, file.address)
            except (requests.RequestException, urllib3.exceptions.HTTPError, ValueError) as error:
                raise FetchError(f"Cannot download {shown}: {_cause(error)}.") from None
            if hashlib.sha256(content).hexdigest() != file.checksum:
                raise FetchError(
                    f"The checksum of {shown} is not the catalogue's, so the file was discarded."
                )
            write_whole(file.path, content)
            yield file


def _get(session: requests.Session, address: str) -> bytes:
    with session.get(address, stream=True, timeout=_PATIENCE_SECONDS) as answer:
        answer.raise_for_status()
        return answer.raw.read(_LARGEST_DOWNLOAD, decode_content=True)


def _cause(error: Any) -> str:
    if isinstance(error, requests.HTTPError):
        status = error.response.status_code
        tries = f", on the last of {_TRIES} tries" * (status in _PASSING_STATUSES)
        return f"the server answered {status} {error.response.reason}{tries}"
    if isinstance(error, ValueError):
        return "ROUTEGAP_MIRROR must be an address that starts with http:// or https://"
    if isinstance(error, requests.exceptions.SSLError):
        return "the server's certificate could not be verified"
    return f"the connection failed, broke off or was silent for {_PATIENCE_SECONDS} s"
