"""The flags that say how to read a file, for every command that reads one."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import fields
from typing import Annotated, Any

import typer

from harness.suites.files.options import ReadOptions


def _flag(*names: str, metavar: str | None = None, help: str) -> Any:
    panel = "Reading files (COLUMN is a name, a number from 1, first or last)"
    return typer.Option(*names, metavar=metavar, help=help, rich_help_panel=panel, show_default=False)


_FLAGS = {
    "layout": _flag(
        metavar="rows|columns|long", help="A series a row, a series a column, or a time step a row."
    ),
    "labels": _flag(metavar="COLUMN|none", help="The class labels; with --layout columns, their row."),
    "header": _flag("--header/--no-header", help="Whether the table starts with column names."),
    "id_column": _flag(metavar="COLUMN,…", help="In long form, what tells the series apart."),
    "time_column": _flag(metavar="COLUMN|none", help="What orders the time steps."),
    "value_columns": _flag(metavar="COLUMN,…", help="The columns with values, such as x,y or 3-98."),
    "ignore_columns": _flag(metavar="COLUMN,…", help="Columns to leave out."),
    "ignore_rows": _flag(metavar="N,…", help="Rows to leave out, such as 1-3,42."),
    "delimiter": _flag(metavar="CHARACTER", help="What separates cells: one character, tab or space."),
    "decimal": _flag(metavar="point|comma", help="The decimal mark. The other one may group thousands."),
    "encoding": _flag(metavar="NAME", help="The encoding of text without a byte-order mark."),
    "sheet": _flag(metavar="NAME|N", help="The sheet of a workbook."),
    "channels": _flag(
        metavar="first|last",
        help="Whether a 3-D array is (series, channel, time) or (series, time, channel).",
    ),
    "interpolate": _flag("--interpolate", help="Fill gaps inside a series linearly."),
    "z_normalise": _flag(
        "--z-normalise", "--z-normalize", help="Give each series and channel mean 0 and variance 1."
    ),
}


def with_reading_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Offer a command's parameter `reading: ReadOptions` to Typer as one flag for each field."""
    signature = inspect.signature(command, eval_str=True)
    own = [parameter for name, parameter in signature.parameters.items() if name != "reading"]
    flags = [
        inspect.Parameter(
            field.name,
            inspect.Parameter.KEYWORD_ONLY,
            default=field.default,
            # ReadOptions checks the choices itself, for callers from Python too.
            annotation=Annotated[str if isinstance(field.default, str) else field.type, _FLAGS[field.name]],
        )
        for field in fields(ReadOptions)
    ]

    @functools.wraps(command)
    def with_flags(**arguments: Any) -> None:
        reading = ReadOptions(**{name: arguments.pop(name) for name in _FLAGS})
        command(**arguments, reading=reading)

    vars(with_flags)["__signature__"] = signature.replace(parameters=[*own, *flags])
    with_flags.__annotations__ = {parameter.name: parameter.annotation for parameter in [*own, *flags]}
    return with_flags
