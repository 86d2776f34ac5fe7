"""The ways to refuse a certificate, and what its check may cost. Nothing here is mathematics."""

import contextlib
import dataclasses
import math
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

BIG = 2**61  # Whatever goes into an array is smaller, so three such numbers add up in 64 bits.
WIDEST = 2**63 - 1


class Refusal(Exception):
    """The certificate is not accepted. The message says why."""

    exit_code, opening = 2, "Refused"


class FalseStep(Refusal):
    exit_code, opening = 1, "Not proven"


class NoCertificate(Refusal):
    opening = "No certificate"


class OverLimit(Refusal):
    opening = "Not checked"


def expect(condition: Any, complaint: str) -> None:
    if not condition:
        raise NoCertificate(complaint)


def require(condition: Any, complaint: str) -> None:
    if not condition:
        raise FalseStep(complaint)


def fits(size: int, most: int = BIG) -> None:
    if size >= most:
        raise OverLimit("its sums might not fit in 64 bits")


@contextlib.contextmanager
def at(place: str) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        raise type(refusal)(f"{place}: {refusal}") from None


@contextlib.contextmanager
def within_memory() -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise OverLimit("it takes more memory than there is") from None


def _limit(default: int, meaning: str) -> Any:
    return dataclasses.field(default=default, metadata={"meaning": meaning})


@dataclasses.dataclass(frozen=True)
class Limits:
    """What a stranger's file may cost. Each is also a flag, such as ``--max-seconds``."""

    megabytes: int = _limit(256, "megabytes of file, before or after gunzip")
    nesting: int = _limit(16, "brackets within brackets")
    digits: int = _limit(400, "digits in a row, or as an exponent")
    customers: int = _limit(2_000, "customers")
    nodes: int = _limit(1_000_000, "nodes in the tree")
    labels: int = _limit(10_000_000, "labels in one direction of one step")
    paths: int = _limit(50_000_000, "paths in one enumeration")
    memory: int = _limit(2_000, "megabytes in one table")
    seconds: int = _limit(3_600, "seconds")

    def hold(self, name: str, amount: float) -> None:
        if amount > getattr(self, name):
            meaning = self.__dataclass_fields__[name].metadata["meaning"]
            raise OverLimit(
                f"it takes more than {getattr(self, name):,} {meaning}; --max-{name} raises that"
            )


class Work:
    """Keeps the check within its limits, and reports progress."""

    def __init__(self, limits: Limits, progress: Callable[[int, int], None] | None = None):
        self.limits, self.progress = limits, progress
        self.began = self.reported = time.monotonic()
        self.done = self.total = 0

    def tick(self) -> None:
        now = time.monotonic()
        self.limits.hold("seconds", now - self.began)
        if self.progress and now > self.reported + 0.1:
            self.reported = now
            self.progress(self.done, self.total)

    def table(self, *shape: int, fill: Callable = np.zeros) -> np.ndarray:
        self.limits.hold("memory", 8 * math.prod(shape) // 10**6)
        return fill(shape, np.int64)
