"""harness new"""

import keyword
import re
import shlex
from importlib.util import find_spec
from pathlib import Path
from string import Template
from typing import Annotated

import typer

from harness.cli.options import load_registry

_PLUGIN = Template('''\
from heuristics import MeanAlgorithm


class $cls(MeanAlgorithm):
    """The most central series, smoothed. Put your own method in `compute`."""

    name = "$name"
    smoothing: float = 0.0  # A parameter: `$name:smoothing=0.2` pins it.
    grid = {"smoothing": (0.0, 0.1, 0.25)}  # Each setting runs, and the best result counts.
    # Set this to True once `compute` aligns within sample.window, and under a window returns sample.n points.
    obeys_window = False
    depends_on = ()  # Any binaries or tables that `compute` uses, so that a run notices when they change.

    def compute(self, sample, rng):
        # sample.series holds read-only arrays of shape (n,) or (n, d), and sample.frechet(z) is the cost of z.
        # Without a window, return a series of any length. Draw random numbers from rng alone.
        mean = min(sample.series, key=sample.frechet).copy()
        mean[1:-1] += self.smoothing * (mean[:-2] - 2 * mean[1:-1] + mean[2:])
        return mean
''')
_TEST = Template("""\
from exact import Sample
from heuristics.testing import parametrize_with_checks

from $module import $cls


@parametrize_with_checks($cls())
def test_awkward_inputs(check):
    check()


def test_it_is_no_worse_than_the_best_input():
    sample = Sample([[1, 4, 2, 3], [4, 2, 4, 5]])
    assert $cls().mean(sample).cost <= min(map(sample.frechet, sample.series))
""")


def new(
    name: Annotated[
        str, typer.Argument(metavar="NAME", help="What the algorithm is called, such as my-mean.")
    ],
    folder: Annotated[Path, typer.Option("--out", metavar="DIR", help="Where to write it.")] = Path(),
) -> None:
    """Write a working plugin and its test, to start from."""
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_-]*", name):
        raise ValueError(
            f"a name starts with a letter and holds letters, digits, '-' and '_', unlike {name!r}"
        )
    if name in load_registry(None).algorithms:
        raise ValueError(f"the name {name!r} is already taken; choose another")
    module = name.lower().replace("-", "_")
    if keyword.iskeyword(module) or module.startswith("test_") or find_spec(module):
        module = f"my_{module}"
    cls = module.title().replace("_", "").removesuffix("Mean") + "Mean"
    plugin, test = folder / f"{module}.py", folder / f"test_{module}.py"
    for path in (plugin, test):
        if path.exists():
            raise ValueError(f"{path} exists already; choose another name or --out")
    folder.mkdir(parents=True, exist_ok=True)
    for path, template in ((plugin, _PLUGIN), (test, _TEST)):
        path.write_text(template.substitute(name=name, module=module, cls=cls), encoding="utf-8")
    flag = f"--plugin {shlex.quote(str(plugin))}"
    typer.echo(f"Wrote {plugin} and {test}. Next:")
    typer.echo(f"  harness check {name} {flag}")
    typer.echo(f"  harness run --algos {name},ssg,dba --suite ucr {flag}")
    typer.echo(f"  pytest {shlex.quote(str(test))}")
