"""The command line. Each command has a module, which imports the heavy libraries only when it runs."""

import sys

import typer

app = typer.Typer(
    help="Measure DTW mean heuristics against the true optimum.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


def main() -> None:
    """Exit with 0 when done, 1 when an algorithm, check or comparison failed, 2 for bad usage or input."""
    try:
        app()
    except (ValueError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
