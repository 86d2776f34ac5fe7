"""Keeping what users' solvers print, a file for each run."""

import logging
import tempfile
from pathlib import Path

from ...methods.outside.logs import PRINTED
from .journal import Record

log = logging.getLogger("routegap")

LOGS = "logs"


class RunLogs:
    """Writes into the campaign's folder, or into a temporary one that is left for the user."""

    def __init__(self, folder: Path | None) -> None:
        self._folder, self._elsewhere, self._warned = folder, "", False

    def keep(self, run: Record) -> None:
        """Move what a run printed from its record to a file, which the record then names."""
        printed, name = run["details"].pop(PRINTED, ""), f"{LOGS}/{run['key']}.log"
        try:
            if not printed:
                if self._folder:  # An earlier try's.
                    (self._folder / name).unlink(missing_ok=True)
                return
            if not self._folder:
                self._elsewhere = self._elsewhere or tempfile.mkdtemp(prefix="routegap-")
            path = Path(self._folder or self._elsewhere, name)
            path.parent.mkdir(exist_ok=True)
            title = f"# {run['method']} on {run['instance']}, seed {run['seed']}\n"
            path.write_bytes((title + printed).encode(errors="replace"))
            run["log"] = name if self._folder else str(path)
        except OSError as error:  # The run matters more.
            if not self._warned:
                log.warning(f"Cannot keep what the solvers print: {error}")
            self._warned = True
