"""Decodes a text file, and splits a delimited one into cells."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

from harness.suites.files.cells import Kind, Row, kind_of
from harness.suites.files.limits import MAX_CELLS_IN_A_ROW, check_shape

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_LEGACY_ENCODINGS = ("cp1252", "latin-1")
_DELIMITERS = (
    "\t;|, "  # Where two fit equally well, the earlier one wins. A space stands for any run of them.
)
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE | re.DOTALL)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a"))


@dataclass(frozen=True)
class Text:
    """A file's bytes with their encoding. Lines are decoded as they are needed, which saves memory."""

    data: bytes
    encoding: str
    notes: tuple[str, ...] = ()

    def lines(self) -> Iterator[str]:
        """The lines, with any kind of line end turned into a newline."""
        for line in io.TextIOWrapper(io.BytesIO(self.data), self.encoding):
            yield line if line.isascii() and "\x1a" not in line else line.translate(_INVISIBLE)


def decode(data: bytes, encoding: str | None) -> Text:
    """Go by the byte-order mark, then `encoding`, then UTF-8. Digits are the same in all legacy code pages."""
    known = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), encoding)
    head = data[:4096]
    if known is None and head.count(0) > len(head) // 4:
        known = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    for candidate in [known] if known else ["utf-8", *_LEGACY_ENCODINGS]:
        try:
            binary = any("\0" in part for part in codecs.iterdecode(_chunks(data), candidate))
        except UnicodeError:
            continue
        if binary:
            raise ValueError("it is not text, nor an .xlsx or .npy file; save it as one of these")
        guessed = not known and candidate in _LEGACY_ENCODINGS
        return Text(data, candidate, (f"text taken as {candidate} (see --encoding)",) if guessed else ())
    raise ValueError(f"it is not valid {known} text; it may be cut short, or need another --encoding")


def _chunks(data: bytes) -> Iterator[bytes]:
    return (data[start : start + 2**20] for start in range(0, len(data), 2**20))


class Delimited:
    """The rows of a text file, which can be gone through more than once."""

    def __init__(self, text: Text, delimiter: str | None, decimal: str | None) -> None:
        self.text = text
        head = [line[:400] for line in islice(filter(str.strip, text.lines()), 60)]
        declared = _DECLARED_DELIMITER.fullmatch(head[0]) if head else None
        self.delimiter = delimiter or (declared[1] if declared else _detect_delimiter(head, decimal))

    def __iter__(self) -> Iterator[Row]:
        lines = self.text.lines()
        number = 0
        for line in lines:
            number += 1
            if len(line) > MAX_CELLS_IN_A_ROW:
                cells = len(line.split(self.delimiter.strip(" ") or None, MAX_CELLS_IN_A_ROW))
                check_shape(0, cells if cells > MAX_CELLS_IN_A_ROW else 0)
            if number == 1 and _DECLARED_DELIMITER.fullmatch(line):
                continue
            try:
                yield number, _split(line, lines, self.delimiter)
            except csv.Error:
                raise ValueError(
                    f"row {number}: a quotation mark is not closed where its cell ends"
                ) from None


def _split(line: str, following: Iterable[str], delimiter: str) -> list[str]:
    """The cells of the row that starts with `line`. A quoted cell may go on in the following lines."""
    if '"' not in line or line.startswith("# "):
        return line.split() if delimiter == " " else line.rstrip("\n").split(delimiter)

    def record() -> Iterator[str]:
        yield line.strip().replace("\t", " ") if delimiter == " " else line.rstrip(" \n") + "\n"
        for later in following:  # `yield from` would close the file's lines together with this generator.
            yield later

    return next(csv.reader(record(), delimiter=delimiter, skipinitialspace=True, strict=True))


def _detect_delimiter(lines: list[str], decimal: str | None) -> str:
    """The one that leaves the most digits in cells that are numbers or times."""

    def digits(line: str, delimiter: str) -> int:
        try:
            cells = _split(line.strip(), (), delimiter)
        except csv.Error:
            cells = line.replace('"', "").split(delimiter)
        numbers = [cell for cell in cells if kind_of(cell) in (Kind.NUMBER, Kind.TIME)]
        if len(cells) < 2 or (delimiter == " " and len(numbers) < 2 and "," in line):
            return 0
        return sum(character.isdigit() for cell in numbers for character in cell)

    sample = lines[-3:] + lines[: -3 : max(1, len(lines) // 6)]
    scores = {delimiter: sum(digits(line, delimiter) for line in sample) for delimiter in _DELIMITERS}
    if decimal == "," and not any('"' in line for line in sample):
        scores[","] = 0
    best = max(scores, key=scores.__getitem__)
    if not scores[best]:  # One column, or no numbers: a message should still count the cells rightly.
        present = (mark for mark in "\t;" if any(mark in line for line in sample))
        return next(present, ";" if decimal == "," else ",")
    # A name such as "run 12" lends a space a few digits, which does not make it the delimiter.
    return next(delimiter for delimiter in _DELIMITERS if scores[delimiter] >= 0.9 * scores[best])
