"""Doing tasks on a Dask cluster. A task carries its instance and its solver: no disk is shared."""

import logging
import pickle
import secrets
import shutil
import tempfile
import threading
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

from ...core import InputError
from ...core.plumbing.version import __version__
from ...methods.outside.bundle import read_file
from ...methods.outside.data_files import DataFiles
from .environment import describe_environment
from .journal import Record
from .local import Worker
from .tasks import Done, Task

log = logging.getLogger("routegap")

SECONDS_TO_CONNECT = 10
SECONDS_BETWEEN_LOOKS = 1.0
TASKS_PER_THREAD = 3
"""How many tasks the scheduler holds at a time. The rest wait here, and cost it no memory."""


@contextmanager
def connect(scheduler: Any) -> Iterator[Any]:
    """Yield a client for an address or a cluster. A user's own client is left open."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "A scheduler needs Dask, which is not installed. "
            "Install the cluster extra: pip install '.[cluster]' in routegap's folder."
        ) from None
    if isinstance(scheduler, Client):
        yield scheduler
        return
    if scheduler == "":  # Dask would take this as a request for a cluster of its own.
        raise InputError("The scheduler's address is empty. It looks like tcp://127.0.0.1:8786.")
    try:
        client = Client(scheduler, timeout=SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"Cannot reach a Dask scheduler at {scheduler}: {error}") from None
    with client:
        yield client


def run_on_cluster(tasks: Sequence[Task], client: Any, keep: Callable[[Done], None]) -> None:
    """Call ``keep`` as each task ends. Dask hands the tasks of a lost worker to another."""
    campaign, waiting = secrets.token_hex(8), deque(tasks)
    submitted: dict[Any, Task] = {}
    shipped: dict[str, Any] = {}
    ended: SimpleQueue[Any] = SimpleQueue()
    threads = _count_threads(client)
    if threads == 0:
        log.info("The cluster has no worker yet. Waiting for one.")
    try:
        while waiting or submitted:
            while waiting and len(submitted) < TASKS_PER_THREAD * max(threads, 8):
                task, key = waiting.popleft(), f"routegap-{campaign}-{len(waiting)}"
                files = _ship(_data_of(task), client, campaign, shipped)
                message = campaign, __version__, pickle.dumps(task), *files
                future = client.submit(_perform, *message, key=key)
                submitted[future] = task
                future.add_done_callback(ended.put)
            with suppress(Empty):
                future = ended.get(timeout=SECONDS_BETWEEN_LOOKS)
                keep(_collect(future, submitted.pop(future)))
            if not ended.qsize():
                threads = _count_threads(client)
    except CancelledError:
        raise _lost_scheduler() from None
    finally:
        if client.status == "running":
            with suppress(Exception):  # What went wrong before matters more.
                client.cancel([*submitted, *shipped.values()])
                client.run(_end_campaign, campaign, on_error="ignore")


def _data_of(task: Task) -> DataFiles:
    return getattr(getattr(task, "solver", None), "data", DataFiles())


def _ship(data: DataFiles, client: Any, campaign: str, shipped: dict[str, Any]) -> list[Any]:
    """Send each data file once. The scheduler keeps it, so it outlives any worker."""
    for name, digest in data.travelling.items():
        if digest not in shipped:
            content = read_file(data.source(name))
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                shipped[digest] = client.submit(bytes, content, key=f"data-{campaign}-{digest}")
    return [shipped[digest] for digest in data.travelling.values()]


def _count_threads(client: Any) -> int:
    if client.status != "running":
        raise _lost_scheduler()
    try:
        return sum(client.nthreads().values())
    except (OSError, RuntimeError):
        raise _lost_scheduler() from None


def _lost_scheduler() -> InputError:
    return InputError(
        "The connection to the Dask scheduler was lost. "
        "With --out, the same command does what is missing."
    )


def _collect(future: Any, task: Task) -> Done:
    from distributed import KilledWorker

    try:
        return Done(task, *future.result())
    except KilledWorker:
        reason = "Every Dask worker that took it died."
        return Done(task, task.failure(reason, refused=True), describe_environment())
    except (CancelledError, InputError):
        raise
    except Exception as error:
        raise InputError(
            f"The cluster could not do a run ({type(error).__name__}: {error}). "
            f"Its scheduler and every worker need routegap {__version__}."
        ) from None
    finally:
        future.release()


# What follows runs inside Dask's workers. Each of their threads has a `Worker`, so that runs get a
# process and a core of their own, and can be stopped, exactly as on one machine.

_lock = threading.Lock()
_workers: dict[int, tuple[Worker, str]] = {}
"""By thread, with the campaign that used it last."""
_ended: set[str] = set()
_stores: dict[str, Path] = {}


def _perform(campaign: str, version: str, pickled: bytes, *files: bytes) -> tuple[Record, Record]:
    if version != __version__:
        raise InputError(f"A Dask worker has routegap {__version__}, but this is {version}.")
    task, thread = pickle.loads(pickled), threading.get_ident()
    with _lock:
        if campaign in _ended:
            return {}, {}
        if files:
            _unpack(_data_of(task), files, campaign)
        worker = _workers[thread][0] if thread in _workers else Worker()
        _workers[thread] = worker, campaign
    return worker.perform(task) or {}, describe_environment()


def _unpack(data: DataFiles, files: Sequence[bytes], campaign: str) -> None:
    if campaign not in _stores:
        _stores[campaign] = Path(tempfile.mkdtemp(prefix="routegap-"))
    data.store = _stores[campaign]
    for name, content in zip(data.travelling, files, strict=True):
        if not data.source(name).exists():
            data.source(name).write_bytes(content)


def _end_campaign(campaign: str) -> None:
    with _lock:
        _ended.add(campaign)
        for thread in [thread for thread, (_, last) in _workers.items() if last == campaign]:
            _workers.pop(thread)[0].close()
        if campaign in _stores:
            shutil.rmtree(_stores.pop(campaign), ignore_errors=True)
