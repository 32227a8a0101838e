"""harness check"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from harness.cli.options import PluginFiles, load_registry

if TYPE_CHECKING:
    from heuristics import MeanAlgorithm

_PROGRAM_TIMEOUT = "30s"


def check(
    algo: Annotated[
        str | None, typer.Argument(metavar="ALGO", help="An algorithm, such as ssg or ssg:step=0.1.")
    ] = None,
    plugin: PluginFiles = None,
    program: Annotated[
        str | None, typer.Option(metavar="NAME=COMMAND", help="A program to check, in place of ALGO.")
    ] = None,
    timeout: Annotated[
        str | None,
        typer.Option(
            metavar="TIME", help="The limit for that program on one input.", show_default=_PROGRAM_TIMEOUT
        ),
    ] = None,
) -> None:
    """Try an algorithm on small inputs that often break averaging code. The exit status is 1 if a check fails."""
    from harness.escaping import printable
    from heuristics import NotApplicable
    from heuristics.checks import CHECKS, CheckFailure
    from heuristics.declared_files import declared_files
    from heuristics.programs import ProgramFailure

    algorithm = _chosen(algo, plugin, program, timeout)
    algorithm.require_libraries()
    watched = declared_files(algorithm)
    passed, declined, failures, reasons = 0, 0, [], set()
    for one in CHECKS:
        typer.echo(f"{one.name:<34}", nl=False)  # Shown first, so that a hang can be placed.
        try:
            one(algorithm)
        except NotApplicable as reason:
            shown = ", as above" if str(reason) in reasons else f": {printable(str(reason))}"
            typer.secho(f"not applicable{shown}", fg="yellow")
            reasons.add(str(reason))
            declined += 1
        except CheckFailure as failure:
            typer.secho("FAILED", fg="red")
            failures.append(failure)
            if isinstance(cause := failure.__cause__, ProgramFailure) and cause.status == "timeout":
                typer.echo("The other checks are left out, since each could take as long.")
                break
        else:
            typer.secho("ok", fg="green")
            passed += 1
    for explanation in failures:
        typer.echo(f"\n{printable(str(explanation))}")
    if watched:
        typer.echo(printable("\n  ".join(["\nA run notices a change to these files:", *map(str, watched)])))
    typer.echo(f"\n{passed} ok, {len(failures)} failed, {declined} not applicable")
    if failures or not passed:
        raise typer.Exit(1)


def _chosen(
    algo: str | None, plugin: list[Path] | None, program: str | None, timeout: str | None
) -> "MeanAlgorithm":
    from harness.arguments import duration, named_commands
    from heuristics.programs import Program, Supervision, start_up_limit, supervised

    if program is None:
        if algo is None:
            raise ValueError("name an algorithm to check, or give --program NAME=COMMAND")
        if timeout is not None:
            raise ValueError("--timeout limits only a --program")
        return load_registry(plugin).get(algo)
    ((name, command),) = named_commands("program", program)
    if algo not in (None, name):
        raise ValueError(f"check either {algo} or the program {name}, not both")
    seconds = duration("timeout", timeout or _PROGRAM_TIMEOUT)
    return supervised(Program(name, command), Supervision(seconds, start_up_limit(seconds)))
