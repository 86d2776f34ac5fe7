"""Sharing one time limit, and the cores, among many lines of inquiry.

Each inquiry has a rank, and the lowest goes first. A query that runs out of its share of the time
falls behind by some ranks, and then gets several times as long. So a hard one holds up no other.
"""

import heapq
import math
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from itertools import count
from queue import Empty
from time import perf_counter

from ...core import InputError, Instance, MethodError, Status
from ...core.plumbing.processes import Child, reply
from .queries import Answer, Asking, Query, answer_or_error, is_tiny, prepare

FIRST_SHARE, LONGER, RANKS_LOST = 1 / 8, 3, 2
SECONDS_TO_HAND_IN = 0.5
SECONDS_BETWEEN_LOOKS = 0.002


@dataclass(order=True)
class _Turn:
    rank: int
    number: int
    inquiry: Asking = field(compare=False)
    query: Query = field(compare=False)
    seconds: float = field(compare=False)
    began: float = field(default=0.0, compare=False)


class Scheduler:
    def __init__(
        self, seconds: float, seed: int, on_progress: Callable[[int, int], None] | None
    ) -> None:
        self.seconds, self.seed, self.on_progress = seconds, seed, on_progress
        self.finished, self.errors, self.began = 0, list[str](), math.inf
        self._waiting: list[_Turn] = []
        self._numbers, self._added = count(), 0

    @property
    def elapsed(self) -> float:
        return max(0.0, perf_counter() - self.began)

    @property
    def complete(self) -> bool:
        return self.finished == self._added

    def add(self, rank: int, inquiry: Asking) -> None:
        self._added += 1
        if self.elapsed < self.seconds:  # Building a variant of a large problem takes time too.
            self._advance(rank, next(self._numbers), inquiry, None, FIRST_SHARE * self.seconds)

    def run(self, instance: Instance, first: Asking, jobs: int) -> None:
        """Work until all is answered or the time is up. Compiling and loading are not timed."""
        with ExitStack() as stack:
            idle = [Child() for _ in range(jobs if jobs > 1 and not is_tiny(instance) else 0)]
            for child in idle:
                stack.callback(child.close)
            if not is_tiny(instance):
                prepare(instance)
            for child in idle:
                child.call(_prepare, instance)
            for child in idle:
                while _reply_of(child, 0.1) is None:
                    pass
            self.began = perf_counter()
            self.add(0, first)
            if idle:
                self._run_in(idle)
            while not idle and (turn := self._next()):
                self._take(turn, answer_or_error(turn.query, turn.seconds, self.seed))

    def _run_in(self, children: list[Child]) -> None:
        busy: dict[Child, _Turn] = {}
        while self.elapsed < self.seconds + SECONDS_TO_HAND_IN:
            for child in children:
                if child not in busy and (turn := self._next()):
                    busy[child] = turn
                    child.call(_answer, turn.query, turn.seconds, self.seed)
            if not busy:
                return
            for child in [*busy]:
                if fields := _reply_of(child, SECONDS_BETWEEN_LOOKS):
                    self._take(busy.pop(child), Answer(*fields))

    def _next(self) -> _Turn | None:
        if not self._waiting or (left := self.seconds - self.elapsed) <= 0:
            return None
        turn = heapq.heappop(self._waiting)
        turn.seconds, turn.began = min(turn.seconds, left), self.elapsed
        return turn

    def _take(self, turn: _Turn, answer: Answer) -> None:
        if answer.settles(turn.query):
            self._advance(turn.rank, turn.number, turn.inquiry, answer, turn.seconds)
        elif answer.status == Status.ERROR or self.elapsed - turn.began < 0.9 * turn.seconds:
            self.errors.append(answer.message)  # More time would not help.
            with suppress(StopIteration, InputError):
                turn.inquiry.send(answer)
        else:
            rank, seconds = turn.rank + RANKS_LOST, LONGER * turn.seconds
            self._advance(rank, turn.number, turn.inquiry, answer, seconds)

    def _advance(
        self, rank: int, number: int, inquiry: Asking, answer: Answer | None, seconds: float
    ) -> None:
        try:
            query = next(inquiry) if answer is None else inquiry.send(answer)
            heapq.heappush(self._waiting, _Turn(rank, number, inquiry, query, seconds))
        except StopIteration:
            self.finished += 1
        except InputError as refusal:  # Of a variant, which leaves its own statement open.
            self.errors.append(str(refusal))
        if self.on_progress:
            self.on_progress(self.finished, self._added)


def _reply_of(child: Child, seconds: float) -> list | None:
    try:
        with suppress(Empty):
            return child.receive(seconds)
    except EOFError:
        raise MethodError(f"A worker died. {child.close()}") from None
    return None


def _prepare(instance: Instance) -> None:
    prepare(instance)
    reply([])


def _answer(query: Query, seconds: float, seed: int) -> None:
    reply(answer_or_error(query, seconds, seed))
