"""A file for the rows of a comparison or of a question's answers: CSV, JSON, or a journal's table."""

import csv
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from oacdist.errors import InputError, unknown_name
from oacdist.export.booktabs import read_digits, write_tables
from oacdist.export.tables import json_number, spreadsheet_row
from oacdist.export.target import check_target, format_of, local_path, write_whole
from oacdist.version import __version__

_FORMATS = ("csv", "json", "journal")


@dataclass(frozen=True)
class RowFile:
    path: Path
    format: str
    digits: int | None
    overwrite: bool

    @classmethod
    def checked(cls, out: Any, format: str | None, digits: object, overwrite: bool) -> "RowFile | None":
        """Return the file that these arguments name, if any. It is checked before any work is done."""
        if out is None:
            if format or digits is not None:
                raise InputError("a format and digits are for a file; try --out table.tex (in Python, out=)")
            return None
        rounding, path = read_digits(digits), local_path(out)
        name = {"latex": "journal"}.get(found := format_of(format, path), found)
        if name not in _FORMATS:
            raise unknown_name("format of a comparison", name, _FORMATS)
        if rounding is not None and name != "journal":
            raise InputError("only a journal's table rounds to a choice of digits; try the format journal")
        check_target(path, overwrite)
        return cls(path, name, rounding, overwrite)

    def write(self, records: Sequence[Mapping[str, Any]], journal: Callable[[], list[str]]) -> None:
        """Write the records, which all have the same keys; or the tables that `journal` sets."""

        def write(file: Path) -> None:
            if self.format == "journal":
                write_tables(journal(), file)
                return
            with file.open("w", encoding="utf-8", newline="") as stream:
                if self.format == "json":
                    rows = [{name: json_number(value) for name, value in one.items()} for one in records]
                    json.dump({"source": f"oacdist {__version__}", "rows": rows}, stream, allow_nan=False)
                else:
                    lines = [records[0], *(one.values() for one in records)]
                    csv.writer(stream).writerows(map(spreadsheet_row, lines))

        write_whole(self.path, self.overwrite, write)
