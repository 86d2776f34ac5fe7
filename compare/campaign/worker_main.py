"""A worker process: it does the tasks that arrive on its input, one at a time."""

import json
import os
import pickle
import queue
import shutil
import sys
import threading
from typing import IO

import psutil

from ...core.plumbing.processes import bind_descendants, end_descendants
from .tasks import Task


def receive(channel: IO[bytes], tasks: "queue.Queue[Task]", scratch: str) -> None:
    """Read tasks until the parent's end of the pipe closes, which even SIGKILL brings about."""
    try:
        while True:
            tasks.put(pickle.load(channel))
    except EOFError:
        pass
    except Exception as error:
        print(f"Cannot read a task: {error!r}", file=sys.stderr, flush=True)
    finally:
        end_descendants(psutil.Process())
        shutil.rmtree(scratch, ignore_errors=True)
        os._exit(1)


def answer(task: Task) -> str:
    try:
        return json.dumps(task.perform(), allow_nan=False, default=lambda value: value.tolist())
    except Exception as error:
        return json.dumps(task.failure(f"{type(error).__name__}: {error}"))


def main() -> None:
    bind_descendants()
    # The pipes move out of the way, so that a solver's library may print.
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    tasks: queue.Queue[Task] = queue.Queue()
    threading.Thread(target=receive, args=(incoming, tasks, sys.argv[1]), daemon=True).start()
    while True:
        print(answer(tasks.get()), file=outgoing, flush=True)


if __name__ == "__main__":
    main()
