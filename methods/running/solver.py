"""The one shape in which a campaign sees every method, be it built in or a user's own."""

import json
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from ...core import Budget, InputError, Instance, Progress, Result

Settings = dict[str, Any]

GIVEN_BY_THE_RUN = frozenset(["instance", "solution", "seed", "time_limit", "iterations"])


class Request(NamedTuple):
    """The run that a solver is asked for."""

    instance: Instance
    budget: Budget
    seed: int
    settings: Settings
    on_progress: Callable[[Progress], None] | None = None


class Solver(ABC):
    """A method, complete enough to be pickled and run on another machine."""

    name: str
    identity: str
    """Changes whenever the method does, so that its old runs are known to be stale."""
    seeded: bool
    """Whether another seed can give another answer."""

    @abstractmethod
    def solve(self, request: Request) -> Result:
        """Do one run. Raise `InputError` if it cannot begin, for a reason that may pass."""

    def takes(self, setting: str) -> bool:
        return False

    def choose(self, values: Mapping[str, Any]) -> Settings:
        """Check a user's settings, and read those that are text from the command line."""
        chosen = {key.replace("-", "_"): _read_value(key, value) for key, value in values.items()}
        for key in chosen:
            if key in GIVEN_BY_THE_RUN or not self.takes(key):
                raise InputError(f"The method {self.name} has no setting {key!r}.")
        return chosen


def _read_value(key: str, value: Any) -> Any:
    """Turn ``"3"`` into 3 and ``"true"`` into True. Other text stays as it is."""
    if isinstance(value, str):
        try:
            read = json.loads(value.lower())
            json.dumps(read, allow_nan=False)
        except ValueError:
            return value
        return read if isinstance(read, int | float) else value
    try:
        return json.loads(json.dumps(value, allow_nan=False, default=lambda item: item.tolist()))
    except (ValueError, TypeError, AttributeError):
        raise InputError(
            f"The setting {key} must be a finite number, a switch or text, not {value!r:.60}."
        ) from None
