"""The text of a file, in any usual encoding and with any line ends."""

import codecs
import os
import re
from pathlib import Path

from oacdist.errors import InputError, TooLargeError
from oacdist.limits import MAX_FILE_BYTES

UNDECODED = re.compile("[\udc80-\udcff]")  # stands for a byte that is not UTF-8

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# A byte-order mark, DOS's end of file, and the no-break space that comes with text from a web page.
_INVISIBLE = str.maketrans({"\ufeff": "", "\x1a": "", "\u00a0": " "})


def read_bytes(path: str | os.PathLike[str], advice: str, most: int = MAX_FILE_BYTES) -> bytes:
    """The content of a file. `advice` says what to try if the file is too large."""
    try:
        with Path(os.path.expanduser(path)).open("rb") as file:  # noqa: PTH111 (Path's fails on a ~name)
            data = file.read(most + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read the file: {getattr(error, 'strerror', error)}") from None
    if len(data) > most:
        raise TooLargeError(f"the file passes the limit of {most:,} bytes; try {advice}")
    return data


def decode(data: bytes) -> str:
    r"""Unicode text with Unix line ends. Bytes of a legacy code page are left for `UNDECODED` to find.

    >>> decode("n = 12\r\n".encode("utf-16"))
    'n = 12\n'
    """
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and 10 * data.count(0) > len(
        data
    ):  # in UTF-16, ASCII leaves every other byte zero
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding, "surrogateescape" if encoding == "utf-8" else "strict")
    except UnicodeDecodeError:
        raise InputError("the file is not plain text; save it as UTF-8") from None
    return re.sub("\r{1,3}\n|\r", "\n", text.translate(_INVISIBLE))


def as_windows_text(text: str) -> str:
    r"""The text with its undecoded bytes read in the code page in which Excel saves on Western Windows.

    >>> as_windows_text(decode(b"G\xe9rard"))
    'Gérard'
    """
    return UNDECODED.sub(lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "replace"), text)
