"""The command line. Each command has a module, which imports the heavy libraries only when it runs."""

import errno
import gc
import os
import sys
from typing import Annotated

import typer

import harness
from harness.cli import bench, check, compare, export, listing, mean, new, report, run, study
from harness.console import discard_output, ignoring_closed_pipes, warn

_NEED_KERNELS = ("run", "mean", "study", "check", "bench")
# At the default of 700, collecting takes a second of a run, mostly while libraries are imported.
_OBJECTS_BETWEEN_COLLECTIONS = 100_000

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
app.command()(run.run)
app.command()(export.export)
app.command()(mean.mean)
app.command()(report.report)
app.command()(compare.compare)
app.command()(study.study)
app.command()(bench.bench)
app.command("list")(listing.listing)
app.command()(check.check)
app.command()(new.new)


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"dtw-mean-harness {harness.__version__}")
        raise typer.Exit


@app.callback()
def _before_any_command(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Average time series under dynamic time warping, and measure heuristics against the true optimum."""
    computing = context.invoked_subcommand in _NEED_KERNELS and "--help" not in sys.argv
    if computing and "NUMBA_DISABLE_JIT" in os.environ:
        from exact.compiling import require_compiler

        require_compiler()


@ignoring_closed_pipes()
def main() -> None:
    """Exit with 0 when done, 1 when an algorithm, check or comparison failed, 2 for bad usage or input."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        app()
    except ValueError as error:
        _fail(str(error), 2)
    except OSError as error:
        _fail(_describe(error), 2)
    except MemoryError as error:
        detail = f" ({error})" if str(error) else ""
        _fail(
            f"out of memory{detail}. Use fewer or shorter series, a --window, or a lower --exact-memory.", 2
        )
    except RuntimeError as error:
        from harness.tolerance import SolverBug

        if not isinstance(error, SolverBug):
            raise
        _fail(str(error), 1)
    finally:
        gc.freeze()  # Spares the half second that collecting Numba's and pandas' objects takes at exit.


def _describe(error: OSError) -> str:
    """The path and the cause, without Python's error number."""
    paths = [str(path) for path in (error.filename, error.filename2) if path is not None]
    if not paths:
        try:
            sys.stdout.flush()
        except OSError:
            discard_output(sys.stdout)
            paths = ["standard output"]
    cause = error.strerror or str(error)
    if paths:
        return f"{' -> '.join(paths)}: {cause}"
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):  # A failed write does not say to which file.
        temporary = os.environ.get("TMPDIR", "the folder for temporary files")
        return f"{cause}. Check the disks that hold standard output, the results and {temporary}."
    return cause


def _fail(message: str, status: int) -> None:
    warn(message, "error")
    sys.exit(status)
