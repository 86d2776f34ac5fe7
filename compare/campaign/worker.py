"""The parent's handle on a worker process.

A worker is a fresh interpreter rather than a fork or a `multiprocessing` child. So it never
imports the user's script, its libraries are held to one thread from their start, and it behaves
the same under Dask.
"""

import json
import os
import pickle
import re
import shutil
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress

from ...core import InputError
from ...core.plumbing.isolation import ONE_THREAD
from ...core.plumbing.processes import APART, end_with_descendants
from .journal import Record
from .tasks import Task

ATTEMPTS = 3
"""How often a task may take its worker down before it is recorded as an error."""

# A solver's own process may be killed from outside too, through no fault of the solver.
_KILLED = re.compile(r"(Its process|The command) was ended by signal (9|15)\.")


class Worker:
    """Does one task at a time in a child process, and replaces that process if it dies."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._closed = False
        self._changing = threading.Lock()

    def perform(self, task: Task) -> Record | None:
        """Return the task's record, or None if the worker was closed meanwhile."""
        message, cause = pickle.dumps(task), ""
        for attempt in range(1, ATTEMPTS + 1):
            if (process := self.start()) is None:
                return None
            record = _exchange(process, message)
            if record is None or record.get("interrupted"):
                cause = self._stop(patience=1)
            elif attempt == ATTEMPTS or not _KILLED.match(record.get("message", "")):
                return record
        return None if self._closed else task.failure(f"Its worker died {ATTEMPTS} times. {cause}")

    def start(self) -> subprocess.Popen[bytes] | None:
        with self._changing:
            if self._process is None and not self._closed:
                try:
                    self._process = self._launch()
                except OSError as error:
                    raise InputError(f"Cannot start a worker process: {error}") from None
            return self._process

    def close(self) -> None:
        """End the process and all that it started. Any thread may call this."""
        self._closed = True
        self._stop(patience=0)

    def _launch(self) -> subprocess.Popen[bytes]:
        self._scratch = tempfile.mkdtemp(prefix="routegap-")
        self._printed = tempfile.TemporaryFile()  # noqa: SIM115 (closed with the process)
        return subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.worker_main", self._scratch],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._printed,
            # A fixed hash seed makes a function that walks a set of strings repeatable.
            env=os.environ | ONE_THREAD | {"TMPDIR": self._scratch, "PYTHONHASHSEED": "0"},
            **APART,
        )

    def _stop(self, patience: float) -> str:
        """End the process, and return how it ended."""
        with self._changing:
            process, self._process = self._process, None
            if process is None:
                return ""
            with suppress(subprocess.TimeoutExpired):
                process.wait(patience)  # For its own exit code rather than our kill's.
            if process.returncode is None:
                end_with_descendants(process)
            for pipe in filter(None, (process.stdin, process.stdout)):
                with suppress(OSError):
                    pipe.close()
            shutil.rmtree(self._scratch, ignore_errors=True)
            with self._printed as printed:
                printed.seek(max(0, printed.seek(0, os.SEEK_END) - 300))
                last_line = printed.read().decode(errors="replace").strip().splitlines()[-1:]
            return " ".join([f"The last exit code was {process.returncode}.", *last_line])


def _exchange(process: subprocess.Popen[bytes], message: bytes) -> Record | None:
    assert process.stdin is not None
    assert process.stdout is not None
    try:
        process.stdin.write(message)
        process.stdin.flush()
        return json.loads(process.stdout.readline())
    except (OSError, ValueError):  # The process is gone, perhaps in the middle of a line.
        return None
