"""`oacdist examples`"""

from pathlib import Path
from typing import Annotated

from typer import Argument

from oacdist.cli.output import print_table
from oacdist.errors import unknown_name

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel holds a copy of the repository's sweeps/.
_FOLDERS = (_PACKAGE / "examples", _PACKAGE.parent / "sweeps")


def examples(
    name: Annotated[str | None, Argument(metavar="NAME", help="The example to print.")] = None,
) -> None:
    """List the example sweep files and weights files, or print one.

    Examples:
      oacdist examples
      oacdist examples paper > paper.toml
    """
    folder = next(folder for folder in _FOLDERS if folder.is_dir())
    paths = [*sorted(folder.glob("*.toml")), *sorted(folder.glob("*.txt"))]
    texts = {path.name.removesuffix(".toml"): path.read_text(encoding="utf-8") for path in paths}
    if name is None:
        rows = ([stem, text.partition("\n")[0].removeprefix("# ")] for stem, text in texts.items())
        print_table(["example", "holds"], rows, left=["example", "holds"])
    elif (stem := name.lower().removesuffix(".toml")) in texts:
        print(texts[stem], end="")
    else:
        raise unknown_name("example", name, texts)
