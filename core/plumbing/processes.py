"""Counting the cores, and ending a child with all that it started, on every system."""

import ctypes
import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

MOST_THREADS_UNASKED = 8  # Each holds an LP and labels of its own, and few trees feed more.

# For `Popen`: Ctrl-C in the terminal is for the parent to act on.
APART: dict[str, Any] = {"start_new_session": True}
if sys.platform == "win32":
    APART = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}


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


def end_with_descendants(child: subprocess.Popen[bytes]) -> None:
    """End a child that leads its own session, and those that it started, even in other sessions."""
    if child.returncode is None:  # Or its id may be another's by now.
        with suppress(psutil.Error):
            process = psutil.Process(child.pid)
            process.suspend()  # So that it starts no child after they are listed.
            end_descendants(process)
    if sys.platform != "win32":
        with suppress(OSError):  # The group also holds those whose parent is gone.
            os.killpg(child.pid, signal.SIGKILL)
    child.kill()
    child.wait()


def end_descendants(process: psutil.Process) -> None:
    for descendant in process.children(recursive=True):
        with suppress(psutil.Error):
            descendant.kill()


def bind_descendants() -> None:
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
