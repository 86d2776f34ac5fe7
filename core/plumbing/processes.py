"""Child processes, and how many cores there are for them.

A `Child` is a fresh interpreter. It is sent pickled calls, and replies in lines of JSON, so that a
user's solver can run no code in the parent. `multiprocessing` fails three things that tests hold:
it runs a script without a ``__main__`` guard again, it starts no child in Dask's daemonic workers,
and it leaves a hung solver's own children running.
"""

import ctypes
import json
import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from queue import SimpleQueue
from typing import IO, Any

import psutil

from .interrupts import termination_as_ctrl_c

MOST_THREADS_UNASKED = 8  # Each holds an LP and labels of its own, and few trees feed more.

# One core for each child. A fixed hash seed makes a walk over a set of strings repeatable.
_ENVIRONMENT = {"ROUTEGAP_THREADS": "1", "PYTHONHASHSEED": "0"} | {
    f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA")
}
_INTERRUPT = b""


def usable_cores() -> int:
    """Count the cores that this process may use, which a scheduler or a container can limit."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with suppress(OSError, ValueError):
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        cores = min(cores or 1, int(quota) // int(period))
    return max(1, cores or 1)


def default_threads() -> int:
    # A campaign sets this for its workers, whose solvers may call `prove` themselves.
    stated = os.environ.get("ROUTEGAP_THREADS", "")
    return int(stated) if stated.isdecimal() else min(usable_cores(), MOST_THREADS_UNASKED)


class Child:
    """A process that ends with its parent, and takes its descendants and temporary files along.

    What it prints goes to ``log``, a file that is open to read and to append.
    """

    def __init__(self, log: IO[bytes] | None = None) -> None:
        self._scratch = tempfile.TemporaryDirectory(prefix="routegap-", ignore_cleanup_errors=True)
        self._files = ExitStack()
        self._log = log or self._files.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        self._lines: SimpleQueue[bytes] = SimpleQueue()
        self.process: Any = subprocess.Popen(
            [sys.executable, "-P", "-u", "-c", f"from {__name__} import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env=os.environ | _ENVIRONMENT | {"TMPDIR": self._scratch.name},
            # Ctrl-C in the terminal is for the parent to act on.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        threading.Thread(target=self._read_lines, daemon=True).start()

    def call(self, function: Callable[..., object], *arguments: object) -> None:
        """Have the child call a function, once earlier calls are done. It may `reply`."""
        self._send(pickle.dumps((function, arguments)))

    def interrupt(self) -> None:
        """Press Ctrl-C in the child."""
        self._send(_INTERRUPT)

    def receive(self, timeout: float | None = None) -> Any:
        """Return the next reply. Raise `queue.Empty` in time, or `EOFError` if the child died."""
        line = self._lines.get(timeout=timeout)
        if line.endswith(b"\n"):
            return json.loads(line)
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(1)  # For its own exit code rather than our kill's.
        raise EOFError

    def processor_seconds(self) -> float:
        with suppress(psutil.Error):
            return sum(psutil.Process(self.process.pid).cpu_times()[:2])
        return 0

    def close(self) -> str:
        """End the child and all that it started. Return how it ended, with its last line."""
        if self.process.returncode is None:  # Or its id may be another's by now.
            with suppress(psutil.Error):
                process = psutil.Process(self.process.pid)
                process.suspend()  # So that it starts no child after they are listed.
                _kill_descendants(process)
        _kill_group(self.process.pid)
        self.process.kill()
        code = self.process.wait()
        with suppress(OSError):
            self.process.stdin.close()
        with self._files, self._scratch:
            self._log.seek(max(0, self._log.seek(0, os.SEEK_END) - 300))
            last_line = self._log.read().decode(errors="replace").strip().splitlines()[-1:]
        how = f"was ended by signal {-code}" if code < 0 else f"exited with code {code}"
        return " ".join([f"Its process {how}.", *last_line])

    def _send(self, message: bytes) -> None:
        with suppress(OSError, ValueError):  # `receive` reports that the child is gone.
            pickle.dump(message, self.process.stdin)
            self.process.stdin.flush()

    def _read_lines(self) -> None:
        with self.process.stdout as lines:
            for line in lines:
                self._lines.put(line)
        self._lines.put(b"")


# What follows runs in the child.

_replies: IO[str]


def reply(value: object, allow_nan: bool = True) -> None:
    """Send the parent a value that JSON can hold, or a NumPy value."""
    line = json.dumps(value, allow_nan=allow_nan, default=lambda array: array.tolist())
    _replies.write(f"{line}\n")
    _replies.flush()


def serve() -> None:
    """Make the calls that the parent sends, until it closes the pipe or dies."""
    global _replies
    _bind_descendants()
    # The pipes move off the standard streams, so that a solver may print, or read and find nothing.
    # On Windows, a thread that waits on standard input also hangs the loading of SciPy's DLLs.
    incoming, _replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    calls: SimpleQueue[bytes] = SimpleQueue()
    with termination_as_ctrl_c(signal.SIGINT):
        threading.Thread(target=_listen, args=(incoming, calls), daemon=True).start()
        while True:
            function, arguments = pickle.loads(calls.get())
            function(*arguments)


def _listen(incoming: IO[bytes], calls: SimpleQueue[bytes]) -> None:
    scratch = os.environ["TMPDIR"]
    try:
        while True:
            if (message := pickle.load(incoming)) == _INTERRUPT:
                signal.raise_signal(signal.SIGINT)
            else:
                calls.put(message)
    finally:  # The pipe has closed, which even SIGKILL to the parent brings about.
        _kill_descendants(psutil.Process())
        shutil.rmtree(scratch, ignore_errors=True)
        _kill_group(os.getpid())
        os._exit(1)


def _kill_descendants(process: psutil.Process) -> None:
    for descendant in process.children(recursive=True):
        with suppress(psutil.Error):
            descendant.kill()


def _kill_group(leader: int) -> None:
    """The group also holds the processes whose parent is gone."""
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(leader, signal.SIGKILL)


def _bind_descendants() -> None:
    """On Windows, which has no groups to kill, have all that this process starts end with it.

    It joins a job, whose processes the system ends when the job's only handle is closed.
    """
    if sys.platform == "win32":
        extended_limits, kill_on_close, this_process = 9, 0x2000, ctypes.c_void_p(-1)
        system = ctypes.WinDLL("kernel32")
        system.CreateJobObjectW.restype = ctypes.c_void_p
        job = ctypes.c_void_p(system.CreateJobObjectW(None, None))
        # JOBOBJECT_EXTENDED_LIMIT_INFORMATION has 144 bytes, with LimitFlags at byte 16.
        limits = (ctypes.c_uint32 * 36)(0, 0, 0, 0, kill_on_close)
        if system.SetInformationJobObject(job, extended_limits, limits, ctypes.sizeof(limits)):
            system.AssignProcessToJobObject(job, this_process)
