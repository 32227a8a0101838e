"""harness report"""

from pathlib import Path
from typing import Annotated

import typer


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a run.")],
    algos: Annotated[
        list[str] | None,
        typer.Option(
            metavar="A,B", help="The algorithms to show, in this order.", show_default="all, best first"
        ),
    ] = None,
    rename: Annotated[
        list[str] | None,
        typer.Option(metavar="OLD=NEW", help="Show an algorithm under another name. May be repeated."),
    ] = None,
    focus: Annotated[
        str | None, typer.Option(metavar="ALGO", help="Write the verdict about this algorithm.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where the files go.", show_default="the run's folder")
    ] = None,
) -> None:
    """Rebuild a run's results.csv, report.html, figures and tables, from an unfinished run too."""
    from harness.report import build_report

    page = build_report(folder, algos=",".join(algos) if algos else None, rename=rename, focus=focus, out=out)
    typer.echo(f"Report: {typer.format_filename(page)}")
