"""``routegap prove`` on a batch, a set or a folder."""

from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, Any

from ..core import Instance
from ..core.text import count, listing, number
from .console import FAILED, INTERRUPTED, print_json, remark, say
from .live import progress_bar

if TYPE_CHECKING:
    from ..compare.optima.proving import Proofs


def prove_all(
    instances: list[Instance],
    time_limit: float,
    out: Path | None,
    as_json: bool,
    jobs: int | None,
    scheduler: str | None,
    **proving: Any,
) -> int:
    """Prove, print, and return the exit code."""
    from ..compare.campaign.execution import Options
    from ..compare.optima.proving import prove_batch
    from ..instances.plans.answer_key import certificate_path

    remark(instances[0].reading)
    unkept = "" if out else " To keep the optima, and to resume, give --out optima.csv."
    remark(f"Proving {count(len(instances), 'instance')}, in up to {time_limit:g} s each.{unkept}")
    with progress_bar() as show:
        options = Options(out, jobs, scheduler, on_progress=show)
        proofs = prove_batch(instances, time_limit, options, **proving)
    optima = [row.cost or 0 for row in proofs.rows if row.status == "optimal"]
    if as_json:
        mean = fmean(optima) if len(optima) == len(instances) else None
        counts = {"instances": len(instances), "proven": len(optima), "mean_optimum": mean}
        rows = [row._asdict() for row in proofs.rows]
        print_json(counts | {"rows": rows, "failures": proofs.failures})
    else:
        _print(proofs, len(optima), len(instances))
    for name, reason in list(proofs.failures.items())[:1]:
        failed = count(len(proofs.failures), "instance")
        remark(f"The prover failed on {failed}. On {name}: {reason}", "yellow")
    if proofs.interrupted:
        remark("Interrupted." + " The same command does the rest." * bool(out), "yellow")
        return INTERRUPTED
    if out and proofs.rows:
        folder = certificate_path(out, "").parent
        beside = f", with its certificates in {folder}" * folder.is_dir()
        remark(f"The table is {out}{beside}. Give it to routegap compare as --references.")
    return 0 if len(optima) == len(instances) else FAILED


def _print(proofs: "Proofs", proven: int, total: int) -> None:
    rows = proofs.rows
    say(f"Proved {proven:,} of {count(total, 'instance')}.", "bold")
    if len(rows) == total and all(row.cost is not None for row in rows):
        # The mean of the proven ones alone would be that of the easy ones.
        cost = number(fmean(row.cost or 0 for row in rows))
        bound = number(fmean(row.lower_bound or 0 for row in rows))
        say(f"Mean optimum: {cost if proven == total else f'between {bound} and {cost}'}")
    if seconds := [row.seconds for row in rows]:
        say(f"Seconds each: {fmean(seconds):.2f} on average, {max(seconds):.2f} at most")
    if infeasible := [row.instance for row in rows if row.status == "infeasible"]:
        say(f"Infeasible: {listing(infeasible)}")
    if unproven := [row.instance for row in rows if not row.settled]:
        say(f"Out of time: {listing(unproven)}. A higher --time-limit tries these again.")
