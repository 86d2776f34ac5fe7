"""A solver in any language: ``cmd:./mysolver {instance} {solution} {seed} {time_limit}``."""

import os
import re
import shlex
import shutil
import subprocess
from functools import partial
from pathlib import Path

import numpy as np

from ...core import InputError, Instance, MethodError, Result, Run
from ...core.keywords import changed
from ...core.plumbing.keys import digest, key_of
from ...core.text import plain_number
from ..running.solver import Request, Settings
from .bundle import Bundle, file_digest, other_version, read_file, with_local_imports
from .isolated import CANNOT_START, OUTPUT_FILE, IsolatedSolver, Job, Work
from .solutions import hand_in_file

PLACEHOLDER = re.compile(r"\{(\w+)\}")
OUTPUT_SUFFIXES = (".csv", ".json", ".jsonl", ".log", ".out", ".txt")


class CommandSolver(IsolatedSolver):
    """A program that reads a VRPLIB file and writes a ``.sol`` file. No shell is involved.

    Its identity covers its words, its program and every file that a word names. Files named by a
    relative path travel to a cluster's workers.
    """

    def __init__(self, command: str) -> None:
        self.name, self._words = f"cmd:{command.strip()}", _split(command)
        self._placeholders = set(PLACEHOLDER.findall(command))
        if "solution" not in self._placeholders:
            raise InputError(
                f"{self.name} has no {{solution}}, the file that it must write. "
                "An example: 'cmd:./mysolver {instance} {solution} {seed} {time_limit}'"
            )
        self.seeded = "seed" in self._placeholders
        named = _named_files(self._words)
        travelling = {_absolute(path) for path in named if not path.is_absolute()}
        root = Path(os.path.commonpath([Path.cwd(), *travelling]))
        self._bundle, self._folder = Bundle.of(root, travelling), Path.cwd().relative_to(root)
        installed = {path: digest(read_file(path)) for path in sorted(named) if path.is_absolute()}
        self.identity = key_of("command", self._words, self._bundle.identity, [*installed.values()])
        bundled = {root / name: digest(content) for name, content in self._bundle.files.items()}
        self._installed, self._bundled = _without_outputs(installed), _without_outputs(bundled)

    def solve(self, request: Request) -> Result:
        """Do one run, with the very files that the identity covers or not at all."""
        self._ensure_same_installed()
        in_place = not _changed(self._bundled)
        result = super().solve(request)
        if in_place and _changed(self._bundled) and not result.interrupted:
            result = super().solve(request)  # From a copy.
        self._ensure_same_installed()
        return result

    def _ensure_same_installed(self) -> None:
        """A cluster's worker may have the program in another place, and lack these paths."""
        if changed := [path for path in _changed(self._installed) if path.exists()]:
            raise other_version(changed[0])

    def takes(self, setting: str) -> bool:
        return setting in self._placeholders

    def load(self, job: Job) -> Work:
        from ...instances import write_vrplib

        scratch = job.scratch
        write_vrplib(scratch / "instance.vrp", _with_finite_distances(job.instance))
        folder = self._bundle.place(scratch) / self._folder
        folder.mkdir(parents=True, exist_ok=True)
        os.chdir(folder)
        return partial(self._execute, job.settings, scratch)

    def _execute(self, settings: Settings, scratch: Path, run: Run) -> None:
        solution, printed = scratch / "plan.sol", scratch / OUTPUT_FILE
        values = settings | {
            "instance": scratch / "instance.vrp",
            "solution": solution,
            "seed": run.seed,
            "time_limit": plain_number(round(run.budget.seconds or 0, 6)),
        }
        if run.budget.iterations is not None:
            values["iterations"] = run.budget.iterations
        elif "iterations" in self._placeholders:
            raise MethodError(f"{CANNOT_START} {self.name}. Give --iterations.")
        code = self._call([_fill(word, values) for word in self._words], printed)
        if code != 0:
            how = f"was ended by signal {-code}" if code < 0 else f"exited with code {code}"
            raise MethodError(f"The command {how}.{_last_words(printed)}")
        if not solution.is_file():
            raise MethodError(f"The command wrote no solution file.{_last_words(printed)}")
        # Should route k stand for vehicle k, it is the k-th of the file, which lists them by type.
        listed = np.minimum(run.instance.of_each_type("count"), run.instance.customers).astype(int)
        run.instance.given_types = tuple(np.repeat(np.arange(len(listed)), listed).tolist())
        hand_in_file(solution, run)

    def _call(self, words: list[str], printed: Path) -> int:
        try:
            with printed.open("ab") as output:
                return subprocess.call(words, stdout=output, stderr=output)
        except OSError as error:
            raise MethodError(f"{CANNOT_START} {words[0]}: {error.strerror}.") from None


def _without_outputs(digests: dict[Path, str]) -> dict[Path, str]:
    """Leave out the files that the program itself may be writing to."""
    return {
        path: known
        for path, known in digests.items()
        if path.suffix not in OUTPUT_SUFFIXES or shutil.which(path)
    }


def _changed(digests: dict[Path, str]) -> list[Path]:
    return [path for path, known in digests.items() if file_digest(path) != known]


def _with_finite_distances(instance: Instance) -> Instance:
    """Few programs can read ``inf``, so a closed road costs more than any plan without one."""
    if not instance.has_closed_roads:
        return instance
    roads = np.isfinite(instance.distances)
    rates, fixed = instance.of_each_type("distance_cost"), instance.of_each_type("fixed_cost")
    dearest_leg = rates.max() * instance.distances[roads].max() + fixed.max()
    prizes = 0 if instance.prizes is None else instance.prizes[instance.prizes < np.inf].sum()
    dearest_plan = 2 * instance.size * dearest_leg + prizes
    stand_in = np.ceil(dearest_plan / rates[rates > 0].min(initial=1)) + 1
    finite = {"distances": np.where(roads, instance.distances, stand_in)}
    if instance.timing and (durations := instance.timing.durations) is not None:
        never = np.ceil(instance.time_ticks.reach) + 1
        finite["durations"] = np.where(durations < np.inf, durations, never)
    return changed(instance, ids=None, names=None, rounding="none", **finite)


def _split(command: str) -> list[str]:
    reader = shlex.shlex(command, posix=True)
    reader.whitespace_split, reader.commenters = True, ""
    if os.name == "nt":
        reader.escape = ""  # A backslash separates folders there.
    try:
        return [str(Path(word).expanduser()) if word[:2] == "~/" else word for word in reader]
    except ValueError as error:
        raise InputError(f"Cannot read cmd:{command}: {str(error).lower()}.") from None


def _named_files(words: list[str]) -> set[Path]:
    """Return the program, the files that the other words name, and what scripts import."""
    program = shutil.which(words[0])
    if program is None and _is_file(words[0]):
        raise InputError(
            f"Cannot run {words[0]}. Make it executable and name it by a path, as in ./mysolver, "
            "or put its interpreter first."
        )
    if program is None and Path(words[0]).name != words[0] and not Path(words[0]).is_absolute():
        raise InputError(f"Cannot run {words[0]}: there is no such file.")
    # Any other program that is missing here may yet be installed on a cluster's workers.
    texts = [program or "", *words[1:], *(word.partition("=")[2] for word in words[1:])]
    files = {Path(text) for text in texts if _is_file(text)}
    scripts = [path for path in files if path.suffix == ".py"]
    return files.union(*(with_local_imports(path.parent, path) for path in scripts))


def _is_file(text: str) -> bool:
    try:
        return Path(text).is_file()
    except (OSError, ValueError):  # Such as an inline script that is too long for a path.
        return False


def _absolute(path: Path) -> Path:
    """Unlike ``resolve``, keep the name of a link, by which the command will look for it."""
    return Path(os.path.normpath(Path.cwd() / path))


def _fill(word: str, values: Settings) -> str:
    return PLACEHOLDER.sub(lambda found: str(values.get(found[1], found[0])), word)


def _last_words(printed: Path) -> str:
    with printed.open("rb") as file:
        file.seek(max(0, printed.stat().st_size - 300))
        lines = file.read().decode(errors="replace").strip().splitlines()
    return f" Its last line: {lines[-1]}" if lines else ""
