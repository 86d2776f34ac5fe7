"""The certificates in a campaign's folder, each with a receipt for the check that it passed.

A report cannot repeat those checks. It goes by the receipt, whose seal ties the file's bytes to
the instance and to what was proven, so that a file that is lost, damaged or swapped does not count.
"""

import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ...core import InputError
from ...core.plumbing.files import write_whole
from ...core.plumbing.keys import digest, key_of
from ...core.result import Reference
from ..references import FLOOR_KINDS, is_below

CERTIFICATES = "certificates"


class Receipt(NamedTuple):
    """What `verify` found, as JSON values."""

    status: str
    lower_bound: float | None
    """None if there is no plan."""
    time_limit: float
    """The most seconds that the prover has been allowed."""

    def worth_proving(self, time_limit: float) -> bool:
        return self.status == "bound" and time_limit > self.time_limit

    def supports(self, reference: Reference | None) -> bool:
        """Say whether the certified bound is this very reference."""
        if reference is None or reference.kind not in FLOOR_KINDS or self.lower_bound is None:
            return False
        return not is_below(*sorted([self.lower_bound, reference.cost]))


def certificate_name(key: str) -> str:
    """Return the path of an instance's certificate within the folder."""
    return f"{CERTIFICATES}/{key}.json.gz"


def save_certificate(folder: Path, key: str, data: bytes, receipt: Receipt) -> Receipt:
    """Store a certificate, unless the folder's own proves more. Return the receipt that holds."""
    path, earlier = folder / certificate_name(key), read_receipts(folder, [key]).get(key)
    weaker = earlier and (earlier.lower_bound or 0) > (receipt.lower_bound or 0)
    try:
        path.parent.mkdir(exist_ok=True)
        if earlier and weaker and receipt.status == "bound":
            data, receipt = path.read_bytes(), earlier._replace(time_limit=receipt.time_limit)
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {(error.strerror or str(error)).lower()}."
        ) from None
    write_whole(path, data)
    sealed = receipt._asdict() | {"seal": _seal(key, data, receipt)}
    write_whole(_receipt_path(folder, key), json.dumps(sealed) + "\n")
    return receipt


def read_receipts(folder: Path, keys: Iterable[str]) -> dict[str, Receipt]:
    """Return the receipt of each instance whose certificate is there, as it was checked."""
    receipts = {}
    for key in keys:
        with suppress(OSError, ValueError, KeyError, TypeError):
            sealed = json.loads(_receipt_path(folder, key).read_bytes())
            receipt = Receipt(*(sealed[name] for name in Receipt._fields))
            if sealed["seal"] == _seal(key, (folder / certificate_name(key)).read_bytes(), receipt):
                receipts[key] = receipt
    return receipts


def _receipt_path(folder: Path, key: str) -> Path:
    return folder / CERTIFICATES / f"{key}.receipt.json"


def _seal(key: str, data: bytes, receipt: Receipt) -> str:
    return key_of(key, digest(data), receipt)
