"""Files of JSON lines that grow one whole line at a time, and survive a kill or a full disk."""

import json
import logging
import os
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from ...core import InputError
from ...core.plumbing.files import write_whole

log = logging.getLogger("routegap")

Record = dict[str, Any]

# A killed process loses nothing that it wrote. Only a power cut does, and only this much.
SECONDS_BETWEEN_SYNCS = 1.0


def read_journal(path: Path) -> Iterator[tuple[int, Record]]:
    """Yield each record with its line number. A torn last line is passed over in silence."""
    damaged = []
    try:
        with path.open("rb") as file:
            for number, line in enumerate(file, start=1):
                if (record := _decode(line)) is not None:
                    yield number, record
                elif line.endswith(b"\n") and line.strip():
                    damaged.append(number)
    except FileNotFoundError:
        return
    except OSError as error:
        raise InputError(f"Cannot read {path}: {_reason(error)}.") from None
    if damaged:
        log.warning(f"{path} has damaged lines, which are left out: {str(damaged[:10])[1:-1]}.")


class Journal:
    """A journal open for writing. The caller must hold its folder's lock."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._last_sync = time.monotonic()
        try:
            self._file = path.open("a+b", buffering=0)
            self._lines = self._mend()
        except OSError as error:
            raise InputError(f"Cannot write {path}: {_reason(error)}.") from None

    def append(self, record: Record) -> int:
        """Add a record, whole or not at all, and return its line number."""
        size, unwritten = self._file.seek(0, os.SEEK_END), _encode(record)
        try:
            while unwritten:
                unwritten = unwritten[self._file.write(unwritten) :]
            if time.monotonic() - self._last_sync >= SECONDS_BETWEEN_SYNCS:
                os.fsync(self._file.fileno())
                self._last_sync = time.monotonic()
        except OSError as error:
            with suppress(OSError):
                self._file.truncate(size)
            raise InputError(
                f"Cannot write {self.path}: {_reason(error)}. Earlier runs are safe. "
                "Once there is room, the same command does what is missing."
            ) from None
        self._lines += 1
        return self._lines

    def close(self, revised: Mapping[int, Record] | None = None) -> None:
        """Close the file, and replace the lines of the given numbers in one atomic step."""
        if not self._file.closed:
            with self._file, suppress(OSError):
                os.fsync(self._file.fileno())
        if revised:
            with self.path.open("rb") as file:
                lines = list(file)
            for number, record in revised.items():
                lines[number - 1] = _encode(record)
            write_whole(self.path, b"".join(lines))

    def _mend(self) -> int:
        """Finish or drop a last line that a kill cut short, and count the lines."""
        lines, size, last = 0, 0, b"\n"
        with self.path.open("rb") as file:
            for last in file:
                lines, size = lines + 1, size + len(last)
        if last.endswith(b"\n"):
            return lines
        if _decode(last) is not None:
            self._file.write(b"\n")
            return lines
        self._file.truncate(size - len(last))
        return lines - 1


@contextmanager
def locked(path: Path, refusal: str) -> Iterator[None]:
    """Hold a lock of the operating system, which ends with this process however that ends."""
    try:
        held = FileLock(path).acquire(timeout=0)
    except Timeout:
        raise InputError(refusal) from None
    except OSError as error:
        raise InputError(f"Cannot write in {path.parent}: {_reason(error)}.") from None
    with held:
        yield


def _encode(record: Record) -> bytes:
    return json.dumps(record, allow_nan=False).encode() + b"\n"


def _decode(line: bytes) -> Record | None:
    try:
        record = json.loads(line)
    except ValueError:
        return None
    return record if isinstance(record, dict) else None


def _reason(error: OSError) -> str:
    return (error.strerror or str(error)).lower()
