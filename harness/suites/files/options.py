"""How to read a file. The command line imports this, so it imports no numerical library."""

import re
from dataclasses import dataclass
from typing import Literal, get_args

Layout = Literal["auto", "rows", "columns", "long"]
Channels = Literal["auto", "first", "last"]

NONE = "none"
_DECIMAL_MARKS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}
_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


@dataclass(frozen=True)
class ReadOptions:
    """Each field is the flag of the same name. What is left out is taken from the file, or asked for.

    A column is given by its name in the header, by its number from 1, or as `first` or `last`.

    Attributes:
        layout: A series a row, a series a column, or a time step a row with a column that names the series.
        labels: The column of class labels (with a series a column, their row), or `none`.
        header: Whether the table starts with a row of column names.
        id_column: In long form, the column or columns that tell the series apart.
        time_column: The column that orders the time steps, or `none`.
        value_columns: The columns that hold values, such as `x,y` or `3-98`.
        ignore_columns: Columns to leave out, in the same form.
        ignore_rows: Rows to leave out, such as `1-3,42`.
        delimiter: What separates cells: one character, `tab` or `space`.
        decimal: The decimal mark, `.` or `,`. The other one may then group thousands.
        encoding: The encoding of a text file without a byte-order mark.
        sheet: The sheet of a workbook, by name or by number from 1.
        channels: Whether an array with three axes is (series, channel, time) or (series, time, channel).
        interpolate: Fill gaps linearly instead of refusing them.
        z_normalise: Give each channel of each series mean 0 and standard deviation 1.
    """

    layout: Layout = "auto"
    labels: str | None = None
    header: bool | None = None
    id_column: str | None = None
    time_column: str | None = None
    value_columns: str | None = None
    ignore_columns: str | None = None
    ignore_rows: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    channels: Channels = "auto"
    interpolate: bool = False
    z_normalise: bool = False

    def __post_init__(self) -> None:
        _require_one_of("layout", self.layout, get_args(Layout))
        _require_one_of("channels", self.channels, get_args(Channels))
        if self.decimal is not None:
            _require_one_of("decimal", self.decimal, tuple(_DECIMAL_MARKS))
            object.__setattr__(self, "decimal", _DECIMAL_MARKS[self.decimal])
        if self.delimiter is not None:
            delimiter = _DELIMITERS.get(self.delimiter, self.delimiter)
            if len(delimiter) != 1 or delimiter in '"\r\n':
                raise ValueError(f"--delimiter takes one character, 'tab' or 'space', not {self.delimiter!r}")
            object.__setattr__(self, "delimiter", delimiter)
        if self.encoding is not None:
            try:
                "0".encode(self.encoding)
            except LookupError:
                raise ValueError(f"--encoding {self.encoding!r} is unknown; try utf-8 or cp1252") from None
        if self.labels is not None and self.labels.lower() == NONE:
            object.__setattr__(self, "labels", NONE)
        if self.id_column is not None and self.layout in ("rows", "columns"):
            raise ValueError(f"--id-column is for --layout long, not for --layout {self.layout}")
        self.ignored_rows()

    def cleaning_only(self) -> "ReadOptions":
        """The part that applies to a file whose layout is known."""
        return ReadOptions(interpolate=self.interpolate, z_normalise=self.z_normalise)

    def ignored_rows(self) -> list[range]:
        """The row numbers in `ignore_rows`."""
        spans = [number_span(part) for part in self.ignore_rows.split(",")] if self.ignore_rows else []
        if not all(spans):
            raise ValueError(
                f"--ignore-rows takes row numbers from 1, as in 1-3,42, not {self.ignore_rows!r}"
            )
        return spans


def number_span(text: str) -> range:
    """The numbers that `7` or `3-9` stands for; empty for any other text."""
    match = re.fullmatch(r"\s*([1-9][0-9]{0,8})(?:\s*-\s*([0-9]{1,9}))?\s*", text)
    return range(int(match[1]), int(match[2] or match[1]) + 1) if match else range(0)


def _require_one_of(flag: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise ValueError(f"--{flag} takes {' or '.join(map(repr, choices))}, not {value!r}")
