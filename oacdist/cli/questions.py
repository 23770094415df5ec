"""`oacdist threshold`, `oacdist least-bits` and `oacdist best`"""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from oacdist.cli import options
from oacdist.cli.compare import NOT_OF_ERROR_RATES, Format, Out, print_comparison
from oacdist.cli.output import print_json, print_note, print_table, printable
from oacdist.cli.run import Detach, hand_over
from oacdist.sweeps.keys import names

if TYPE_CHECKING:
    from oacdist.export.answers import Answers

Plot = Annotated[
    str | None,
    Option("--plot", metavar="FILE", help="Draw the rate against n, in a .png, .pdf or .svg file."),
]

_FLAGS = [name for name in names("axis", "option", "run") if name not in NOT_OF_ERROR_RATES]


def _ask(
    file: options.SweepFile = None,
    *,
    out: Out = None,
    format: Format = None,
    digits: options.Digits = None,
    force: options.Force = False,
    workers: options.Workers = None,
    detach: Detach = False,
    quiet: options.Quiet = False,
    json: options.Json = False,
    **keys: Any,
) -> None:
    """Answer the question among `keys`. Its signature has the flags that all three commands take."""
    from oacdist.api.answers import result_of
    from oacdist.execution.runner import run_sweep
    from oacdist.export.answers import Answers
    from oacdist.export.comparison import json_of, write_comparison
    from oacdist.export.row_files import RowFile
    from oacdist.store.job_store import JobStore

    plot, cluster = keys.pop("plot", None), keys.pop("cluster")
    sweep, target = options.read_sweep(file, **keys), RowFile.checked(out, format, digits, force)
    settings = options.read_settings(sweep, file, cluster, workers)
    if plot:
        from oacdist import plots

        plots.files.writable(plot, force)
    if detach:
        hand_over(sweep, settings, quiet, json)
        print_note("Once it has finished, the same command without --detach gives the answer.")
        return
    store = JobStore(sweep.store)
    report = run_sweep(sweep, settings=settings, quiet=quiet, store=store)
    report.raise_failures()
    found = result_of(sweep, report.answers, store)
    if isinstance(found, Answers):
        print_json(found.records()) if json else _print_answers(found)
        if target:
            target.write(found.records(), lambda: found.journal(target.digits))
        if plot:
            plots.save(plots.least_rate(found.dataset()), plot, overwrite=force)
    else:
        print_json(json_of(found)) if json else print_comparison(found)
        if target:
            write_comparison(found, target)
    for path in filter(None, (out, plot)):
        print_note(f"Wrote {path}")


@options.with_flags(*_FLAGS, "fer", "along", like=_ask)
def threshold(**keys: Any) -> None:
    """Find the noise at which a code has an error rate.

    It chooses its own points and stores them, so asking again computes nothing. The answer has a 95%
    interval, which a larger --max-errors narrows, and stands beside the answers of the limits.

    Examples:
      oacdist threshold -r 1/2 -n 128 --register 24 --fer 1e-3
      oacdist threshold -r 1/2 -n 128 --scheme polar,ldpc --fer 1e-2,1e-3 --along sigma --out table.tex
    """
    _ask(question="threshold", **keys)


@options.with_flags(*(name for name in _FLAGS if name not in ("r", "weights", "bias")), "fer", like=_ask)
def least_bits(*, plot: Plot = None, **keys: Any) -> None:
    """Find the fewest bits that give an error rate.

    It chooses its own points and stores them, so asking again computes nothing. With several registers or
    tails, it says which needs the fewest bits at each length.

    Examples:
      oacdist least-bits -n 64,128 --crossover 0.03 --fer 1e-3 --register 16,24
      oacdist least-bits -n 64,128 --crossover 0.03 --fer 1e-3 --scheme polar --plot rates.pdf
    """
    _ask(question="least_bits", plot=plot, **keys)


@options.with_flags(*_FLAGS, like=_ask)
def best(**keys: Any) -> None:
    """Find the code or scheme with the fewest errors.

    Clear losers are dropped early. The table is that of `oacdist compare`, and says which cannot be told from
    the leader.

    Examples:
      oacdist best -r 1/2 -n 128 --register 20:40 --crossover 0.05
    """
    _ask(question="best", **keys)


def _print_answers(answers: "Answers") -> None:
    from oacdist.export.answers import remark_on
    from oacdist.store.parameters import text_of

    def number(value: float | None) -> str:
        return "-" if value is None or value != value else f"{value:.4g}"

    sought, rows = answers.sought, answers.rows
    columns = {
        name: [text_of(name, row.labels[name]) if name in row.labels else "-" for row in rows]
        for name in answers.axes
        if name not in answers.shared
    }
    columns[sought] = [number(row.values[sought]) for row in rows]
    ends = [[number(row.values[f"{sought}_{end}"]) for end in ("low", "high")] for row in rows]
    columns["95% interval"] = list(map(" to ".join, ends))
    for limit in ("converse", "binning", "normal"):
        if any(f"{limit}_{sought}" in row.values for row in rows):
            columns[limit] = [number(row.values.get(f"{limit}_{sought}")) for row in rows]
    columns[""] = list(map(remark_on, rows))
    shared = ", ".join(f"{name} = {text_of(name, value)}" for name, value in answers.shared.items())
    print(printable(answers.question.replace("_", " ") + f" at {shared}" * bool(shared)))
    print_table(list(columns), zip(*columns.values(), strict=True), left=[""])
