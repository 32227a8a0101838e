"""harness list"""

import inspect
from collections.abc import Iterator
from typing import TYPE_CHECKING

from harness.cli.options import PluginFiles, load_registry

if TYPE_CHECKING:
    from heuristics import MeanAlgorithm


def listing(plugin: PluginFiles = None) -> None:
    """Show the algorithms with their parameters, and the suites."""
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    from harness.escaping import printable
    from harness.request import SUITES

    algorithms = load_registry(plugin).algorithms
    sections = {
        "Algorithms (of values a/b, each sample keeps the best; --sweep ssg:step=0.1/0.2 gives each a row)": {
            name: "\n".join(_describe(algorithms[name])) for name in sorted(algorithms)
        },
        "Suites (--k and --n set other sizes)": {name: suite.description for name, suite in SUITES.items()},
    }
    console = Console()
    for heading, entries in sections.items():
        table = Table(box=None, show_header=False, padding=(0, 0, 0, 2))
        table.add_column(style="bold", overflow="fold")
        table.add_column(overflow="fold")
        for name, description in entries.items():
            table.add_row(Text(printable(name)), Text(printable(description)))
        console.print(Text(heading, style="bold"), table, "")


def _describe(cls: "type[MeanAlgorithm]") -> Iterator[str]:
    from heuristics.calling import obeys_window
    from heuristics.fields import format_value

    if cls.__doc__:
        yield " ".join(inspect.cleandoc(cls.__doc__).partition("\n\n")[0].split())
    parameters = [
        f"{name}={'/'.join(map(format_value, cls.grid.get(name, [field.default])))}"
        + (f" ({field.describe()})" if field.choices and name not in cls.grid else "")
        for name, field in cls.fields().items()
    ]
    yield "  ".join(parameters) or "It has no parameters."
    yield "It obeys --window." if obeys_window(cls) else "It does not obey --window."
    for library, command in cls.missing_libraries().items():
        yield f"Needs {library}, which is not installed: {command}"
