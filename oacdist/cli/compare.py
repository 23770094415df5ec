"""`oacdist compare`"""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from oacdist.cli import options
from oacdist.cli.output import print_json, print_note, print_table, printable
from oacdist.sweeps.keys import names

if TYPE_CHECKING:
    from oacdist.export.columns import TableValue
    from oacdist.store.table import Table

Timing = Annotated[
    str | None,
    Option(
        "--timing",
        metavar="SECONDS",
        help="Core-seconds spent on timing each row (default: 0.5); 0 for none.",
    ),
]
Out = Annotated[
    str | None,
    Option("--out", "-o", metavar="FILE", help="Write the rows to a .csv, .json or .tex file too."),
]
Format = Annotated[
    str | None, Option("--format", metavar="NAME", help="csv, json or journal, whatever the suffix.")
]

NOT_OF_ERROR_RATES = ("max_d", "positions", "words", "spectrum")


@options.with_flags(
    *(name for name in names("axis", "option", "view") if name not in NOT_OF_ERROR_RATES), "store"
)
def compare(
    where: options.Results = None,
    *,
    timing: Timing = None,
    as_of: options.AsOf = None,
    out: Out = None,
    format: Format = None,
    digits: options.Digits = None,
    force: options.Force = False,
    json: options.Json = False,
    **keys: Any,
) -> None:
    """Rank codes and schemes by their stored error rates.

    There is a row for each, the best first at each level of the channel: its bits, its least distance where
    that is stored, its error rate and interval, the search's share of the errors, the ratio to the limit, its
    time for a frame, which is measured now on this machine, and whether it ties with the best.

    Examples:
      oacdist compare results
      oacdist compare results -n 256 --crossover 0.07 --out table.tex --digits 2
      oacdist compare sweep.toml --timing 0 --json
    """
    from oacdist.api.compare import TIMING, compare_and_write
    from oacdist.cli.choice import read_choice
    from oacdist.export.comparison import json_of

    store, selections, _ = read_choice(where, keys, ["fer"], as_of)
    table = compare_and_write(store, selections, timing or TIMING, out, format, digits, force)
    if json:
        print_json(json_of(table))
    else:
        print_comparison(table)
    if out:
        print_note(f"Wrote {out}")


def print_comparison(table: "Table") -> None:
    from oacdist.export.code_rows import BITS, bits_text
    from oacdist.export.comparison import beside, distance_of, explanations, rate_of, ratio_of, ties, time_of
    from oacdist.store.parameters import text_of

    labels, ranks = [row.parameters for row in table], ties(table)
    named = table.in_order(name for one in labels for name in one)
    columns = {name: [text_of(name, one[name]) if name in one else "-" for one in labels] for name in named}
    shared = {name: columns.pop(name)[0] for name in named if len(set(columns[name])) == 1}
    columns |= {
        "bits": [bits_text(row.value(BITS)) if BITS in row.values else "-" for row in table],
        "least_distance": [_text(distance_of(row), "g") for row in table],
        "fer": [_text(rate_of(row), ".3g") for row in table],
        "95% interval": [
            " to ".join(f"{row.value(end):.3g}" for end in row.method.interval) for row in table
        ],
        **{name: [texts.get(i, "-") for i in range(len(table))] for name, texts in beside(table).items()},
        "ratio": [_text(ratio_of(row), ".3g") for row in table],
        "ms/frame": [_text(time_of(row), ".3g") for row in table],
        "rank": [ranks.get(index, "-") for index in range(len(table))],
    }
    title = "frame error rates, the best first" + " at " * bool(shared)
    print(printable(title + ", ".join(map(" = ".join, shared.items()))))
    columns = {name: texts for name, texts in columns.items() if set(texts) != {"-"}}
    print_table(list(columns), zip(*columns.values(), strict=True))
    entries = [one for row in table for one in (rate_of(row), distance_of(row)) if one]
    for mark in dict.fromkeys(mark for one in entries for mark in one.marks):
        print(f"* {mark.doubt}. {mark.reason}")
    for note in explanations(table):
        print(note)


def _text(entry: "TableValue | None", form: str) -> str:
    return "<" * entry.is_upper_limit + format(entry.value, form) + "*" * bool(entry.marks) if entry else "-"
