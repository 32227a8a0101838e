"""The command line. Each command has a module, which imports the heavy libraries only when it runs."""

import gc
import sys

import typer

from harness.cli import check, compare, listing, mean, new, report, run, study

app = typer.Typer(
    help="Measure DTW mean heuristics against the true optimum.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.command()(run.run)
app.command()(mean.mean)
app.command()(report.report)
app.command()(compare.compare)
app.command()(study.study)
app.command("list")(listing.listing)
app.command()(check.check)
app.command()(new.new)


def main() -> None:
    """Exit with 0 when done, 1 when an algorithm, check or comparison failed, 2 for bad usage or input."""
    try:
        app()
    except (ValueError, OSError) as error:
        _fail(error, 2)
    except RuntimeError as error:
        from harness.analysis import SolverBug

        if not isinstance(error, SolverBug):
            raise
        _fail(error, 1)
    finally:
        gc.freeze()  # Spares the half second that collecting Numba's and pandas' objects takes at exit.


def _fail(error: Exception, status: int) -> None:
    from harness.terminal import warn

    warn(str(error), "error")
    sys.exit(status)
