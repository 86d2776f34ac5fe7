"""Output files: written whole or not at all, and never over a user's data.

Where the user names the path, the writer names the `Output` kind. An existing file is then replaced
only if it starts as routegap's own files of that kind do. The test is on the content, so it holds
through links and other spellings, and for files that this command never opened.
"""

import os
import re
import secrets
import shutil
import zlib
from contextlib import suppress
from enum import Enum
from pathlib import Path

from ..errors import InputError

_HEAD_BYTES = 1 << 22
_GZIP_MARK = b"\x1f\x8b"

_PLAN_COLUMNS = "arrival|wait|departure|vehicle_type|depot|(fixed|distance|skipped)_cost"
_LOAD_COLUMN = r'"?(delivery|pickup|aboard)( \(.*?\)"?)?,'
_REPORT_FIELDS = (
    r"customers|fleet|vehicles|rounding|reference\w*|method|status|runs|failed|rejected\w*|hits"
    r"|misstated_costs|traits\.[^,\n]+|below_optimum|lower_bound|primal_integral|reached_target"
    r"|\w+_(cost|percent|seconds\w*)"
)
_REPORT_TITLES = (
    r"Instances?|Set|Customers|Batch|Method|Size|Ref\.|Reference|Kind|Status|Failed|Rejected|Hits"
    r"|(Mean (best|worst)|Best|Mean|Worst)( cost| gap| reference)?|[\w %.]+ out of"
    r"|Cost|Gap|Bound|95% interval|Proven|Shared|Time|Seeds|Budget"
    r"|Settings|Primal integral|(Runs within|Median time to) \S+%|[a-z -]+ \([\d,]+\)"
    r"|First|Second|Wins|Ties|Losses|(Holm )?p|At the 5% level|Difference|Feasible gap|Runs"
    r"|Ordering|Grouping|Edges|Plan|Routes|Saves|Trait( \S+)?|Value|Setting|Above best|\w+=\S+"
)


class Output(Enum):
    """A kind of file, as the patterns of how routegap starts one."""

    PLAN = (
        r"((Route #\d+:[ \d]+\n)+|(?=(?s:.*)\nSkipped: ))Cost \S+\n"
        r"((\w+ cost|Vehicle types|Depots|End depots|Skipped|Aboard #\d+): .*\n)*\Z",
        rf"vehicle,stop,id,(name,)?(demand,load,|(?>{_LOAD_COLUMN})*)distance(,({_PLAN_COLUMNS}))*\n",
        r'\{"type": "FeatureCollection", "features": \[\{.*?'
        r'("properties": \{"vehicle": 1, "stops"|"skipped": true, "skipped_cost")',
        r"NAME : \S+\nCOMMENT : Length = \S+, written by routegap\nTYPE : TOUR\n",
    )
    REPORT = (
        r"(?s:<!doctype html>.{,1000}<title>(Gap report|(Explanation|Trace) by routegap))",
        r"% Written by routegap|# Gap report\n",
        rf"(> .*\n\n)*## .*\n\n(\| ([^|]*: )?({_REPORT_TITLES}) )+\|\n\| :---",
        rf"(.*\n){{,20}}?( *+({_REPORT_TITLES}))+ *\n-{{8,}}\n",
        rf"instance(?=.*,method)(,({_REPORT_FIELDS}))+\n",
        r"(?=.*(Method|First|Setting,|: ))"
        rf'(([^",\n]*: |"[^"\n]*: )?({_REPORT_TITLES})"?(,|(?=\n)))+\n',
    )
    PICTURE = (
        r"(?s:.PNG.{,200}Matplotlib)",
        r'(?s:<\?xml.{,2000}<g id="figure_1">)',
        r"%PDF-1\.4\n%\xac\xdc \xab\xba",  # Matplotlib's own choice of bytes.
    )
    CERTIFICATE = (r'\{"format":\d+,"',)
    FORMULATION = (r"(\\\* |\*SENSE:Minimize\nNAME +)(mtz\w*|flow)\b",)
    INSTANCE = ()
    """Never replaced: nothing shows whether a user has edited one, or has runs that rest on it."""

    def matches(self, head: bytes) -> bool:
        if head.startswith(_GZIP_MARK):
            with suppress(zlib.error):
                head = zlib.decompressobj(wbits=31).decompress(head, _HEAD_BYTES)
        text = head.removeprefix(b"\xef\xbb\xbf").decode("latin-1").replace("\r\n", "\n")
        return any(re.match(pattern, text) for pattern in self.value)


def ensure_writable(path: str | os.PathLike[str], kind: Output | None = None) -> None:
    """Fail now, rather than after a long solve, if `write_whole` would."""
    target = Path(path)
    try:
        if target.is_dir():
            raise InputError(f"Cannot write {target}: it is a folder.")
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"Cannot write {target}: it is read-only.")
        _ensure_replaceable(target, kind)
        if not _is_stream(target):
            draft = _draft_for(target.resolve())
            try:
                draft.touch(exist_ok=False)
            finally:
                draft.unlink(missing_ok=True)
    except OSError as error:
        raise _cannot_write(target, error) from None


def write_whole(
    path: str | os.PathLike[str], content: str | bytes, kind: Output | None = None
) -> None:
    """Write a file, in UTF-8 if it is text. A failure leaves what was there before.

    Leave out ``kind`` only for files in routegap's own folders.
    """
    target = Path(path)
    data = content.encode("utf-8", "replace") if isinstance(content, str) else content
    try:
        _ensure_replaceable(target, kind, data)
        if _is_stream(target):
            target.write_bytes(data)
        else:
            _replace(target.resolve(), data)
    except OSError as error:
        raise _cannot_write(target, error) from None


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder}: {error.strerror}.") from None


def _ensure_replaceable(target: Path, kind: Output | None, data: bytes = b"") -> None:
    """Nothing is lost with an empty file either, or with one that already holds ``data``."""
    if kind is None or not target.is_file():
        return
    with target.open("rb") as file:
        held = file.read(max(_HEAD_BYTES, len(data) + 1))
    is_journal = target.resolve().suffix == ".jsonl"  # A campaign's, which may be empty as yet.
    if (held in (b"", data) and not is_journal) or kind.matches(held[:_HEAD_BYTES]):
        return
    reason = f"is not a {kind.name.lower()} that routegap wrote"
    if kind is Output.INSTANCE:
        reason = "holds something else, and an instance replaces no file"
    raise InputError(f"Cannot write {target}: it exists and {reason}. Use another name.")


def _replace(target: Path, data: bytes) -> None:
    draft = _draft_for(target)
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _is_stream(target: Path) -> bool:
    """A device or a pipe must be written to, never replaced."""
    return target.exists() and not target.is_file()


def _draft_for(target: Path) -> Path:
    return target.with_name(f".routegap-{secrets.token_hex(6)}.part")


def _cannot_write(target: Path, error: OSError) -> InputError:
    missing = isinstance(error, FileNotFoundError)
    reason = "its folder does not exist" if missing else (error.strerror or str(error)).lower()
    return InputError(f"Cannot write {target}: {reason}.")
