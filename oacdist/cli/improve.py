"""`oacdist improve`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from oacdist.cli.options import Force, Quiet, with_flags
from oacdist.cli.output import print_note
from oacdist.errors import InputError, OacdistError

if TYPE_CHECKING:
    from oacdist.codes.code import Code
    from oacdist.execution.improvement import Improvement


@with_flags("r", "n", "register", "weights", "store")
def improve(
    output: Annotated[str, Option("--output", "-o", metavar="FILE", help="The weights file to write.")],
    least_distance: Annotated[
        str | None,
        Option("--least-distance", metavar="D", help="The aim (default: as far as it can go)."),
    ] = None,
    seed: Annotated[str, Option("--seed", metavar="NUMBER", help="Which weights are drawn.")] = "0",
    budget: Annotated[
        str | None, Option("--budget", metavar="HOURS", help="Stop after so many core-hours (default: 24).")
    ] = None,
    force: Force = False,
    quiet: Quiet = False,
    **keys: Any,
) -> None:
    """Search for weights with a greater least distance, and write them to a file.

    It starts from a register or from weights of your own, and keeps their bits. If it falls short of the
    aim or is interrupted, it still writes the best weights that it found, and its exit status is not 0.

    Examples:
      oacdist improve -r 17/32 -n 256 --register 32 --least-distance 15 -o better.txt
      oacdist run --weights better.txt --methods least_distance
    """
    from oacdist.execution.improvement import Improvement
    from oacdist.export.target import check_target, local_path
    from oacdist.sweeps.weights_file import name_of_file

    path, code = local_path(output), _one_code(keys)
    check_target(path, force)
    improvement = Improvement(code, least_distance, seed, budget, name_of_file(path))
    try:
        improvement.run(quiet)
    except KeyboardInterrupt:
        if improvement.best is not code:
            _write(improvement, code, path, force)
        raise
    _write(improvement, code, path, force)
    if improvement.shortfall and improvement.aim:
        raise OacdistError(improvement.shortfall)
    if improvement.shortfall:
        print_note(f"Note: {improvement.shortfall}")


def _one_code(keys: dict[str, Any]) -> "Code":
    from oacdist.sweeps.sweep import Sweep

    if keys["weights"] is None and None in (keys["r"], keys["n"], keys["register"]):
        raise InputError("name a code by --weights, or with a register; try -r 17/32 -n 256 --register 32")
    grids = Sweep.from_values(**keys, methods="least_distance").grids
    code, *others = (code for grid in grids for code in grid.codes())
    if others:
        raise InputError(f"one code is improved at a time, and these flags name {len(others) + 1}; try one")
    return code


def _write(improvement: "Improvement", given: "Code", path: Path, force: bool) -> None:
    from oacdist.export.target import write_whole
    from oacdist.sweeps.weights_file import weights_file_text

    best, reached = improvement.best, improvement.reached
    remarks = [
        f"Weights for n = {best.n} with {best.bits} bits and a least distance of at least {reached}.",
        f"The lightest comes first. From oacdist improve at {given.label}, seed = {improvement.seed}.",
    ]
    text = weights_file_text(best.weights, remarks)

    def write(new: Path) -> None:
        new.write_text(text, encoding="utf-8")

    write_whole(path, force, write)
    change = "and they are those given" if best is given else f"where it was {improvement.before}"
    print(f"Wrote {path.name}: the least distance of its weights is at least {reached}, {change}.")
