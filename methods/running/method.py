"""The description of a method, which can be read without importing the method."""

from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import Any

from ...core.errors import InputError
from ...core.instance import Instance
from ...core.rules import Rule
from ...core.settings import NoSettings


@dataclass(frozen=True)
class Method:
    """A line of the registry.

    Its module has ``solve(run, settings)``. It may also have a dataclass ``Settings``; a
    ``warm_up()`` or ``warm_up(instance)`` that compiles or imports what ``solve`` needs, before the
    clock starts; in its place a ``warm_up_parts(instance)`` that lists such functions, for several
    cores; and a ``refusal(instance)`` that returns why it cannot take an instance, or None.
    """

    name: str
    module: str
    """Relative to ``routegap``."""
    kind: str
    """``construction``, ``search``, ``exact``, ``peer`` or ``outside``."""
    summary: str
    max_customers: int
    seeded: bool = True
    """Whether another seed can give another answer."""
    takes_start: bool = True
    needs_budget: bool = True
    """Whether it could run for hours if it were given no limit."""
    threaded: bool = False
    """Whether it can use more than one thread."""
    requires: str | None = None
    """A package of the ``peers`` extra. Such a method runs in a process of its own."""
    honours: frozenset[Rule] = frozenset()
    """The rules beyond capacity that it keeps to. It is never given an instance with another."""

    def load(self) -> ModuleType:
        return import_module(f"routegap.{self.module}")

    @property
    def settings_type(self) -> type[Any]:
        return getattr(self.load(), "Settings", NoSettings)

    @property
    def installed(self) -> bool:
        return self.requires is None or find_spec(self.requires) is not None

    @property
    def how_to_install(self) -> str:
        extra = self.name if self.kind == "peer" else self.requires
        return (
            f"{self.name} needs the package {self.requires}, which is not installed. "
            f"Run pip install '.[{extra}]' in routegap's folder."
        )

    def ensure_able(self, instance: Instance) -> None:
        """Refuse an instance that is too large, or that the method's own ``refusal`` names."""
        if not self.installed:
            raise InputError(self.how_to_install)
        if instance.customers > self.max_customers:
            raise InputError(
                f"{self.name} takes at most {self.max_customers:,} customers, "
                f"and this instance has {instance.customers:,}."
            )
        refusal = getattr(self.load(), "refusal", None)
        if refusal and (reason := refusal(instance)):
            raise InputError(reason)
