"""Runs each page's examples in order, in an empty folder.

A `python` block runs, and so does each `$` line of a `console` block. A block with title="PATH" is written to that
file. `sh` and `py` blocks need a cluster, a network or a long time, and are not run.
"""

import hashlib
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from unittest.mock import Mock

import pandas as pd
import pytest

from tests.harness.made_up_runs import quick_figures
from tests.harness.running.conftest import calls  # noqa: F401
from tests.harness.running.helpers import command
from tests.heuristics.conftest import uncompiled_peers  # noqa: F401

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="(.+)")?\n((?s:.*?))^```$', re.MULTILINE)
# A command that needs no shell runs in this process, which saves importing the libraries again. Only a new
# process sees what pip has installed.
PLAIN_COMMAND = re.compile(r"harness [^|<>*$~;&\\]*")


def examples(page):
    blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [(kind, title, text) for kind, title, text in blocks if title or kind in ("python", "console")]


def pictures(page):
    return set(re.findall(r"\]\(pictures/(.+?)\)", page.read_text(encoding="utf-8")))


def follow(page, folder, monkeypatch):
    monkeypatch.chdir(folder)
    installed = folder / "installed"
    environment = {
        **os.environ,
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "PYTHONPATH": os.pathsep.join(filter(None, [str(installed), os.environ.get("PYTHONPATH")])),
        # pip installs beside the example, with no network. It reads the last variable as "isolation = 0".
        "PIP_TARGET": str(installed),
        "PIP_NO_INDEX": "1",
        "PIP_NO_BUILD_ISOLATION": "0",
    }
    names = {"__name__": "__main__"}
    for kind, title, text in examples(page):
        if title:
            Path(title).parent.mkdir(exist_ok=True)
            Path(title).write_text(text, encoding="utf-8")
        elif kind == "python":
            exec(compile(text, page.name, "exec"), names)
        else:
            for line in re.findall(r"^\$ ((?:.*\\\n)*.*)", text, re.MULTILINE):
                line = line.replace("\\\n", "")
                if PLAIN_COMMAND.fullmatch(line) and not installed.exists():
                    assert command(*shlex.split(line, comments=True)[1:]) == 0, line
                else:
                    done = subprocess.run(line, shell=True, env=environment, capture_output=True, text=True)
                    assert done.returncode == 0, f"{line}\n{done.stdout}\n{done.stderr}"
    return environment


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if examples(page) and page.stem not in ("plugins", "tracking", "paper")],
    ids=lambda page: page.name,
)
@quick_figures()
def test_examples_run(page, tmp_path, monkeypatch, request):
    if page.stem != "equal-time":  # Only a race needs real workers.
        request.getfixturevalue("calls")
    if page.stem == "averaging":
        request.getfixturevalue("uncompiled_peers")
    follow(page, tmp_path, monkeypatch)
    if page.stem == "examples":
        assert pictures(page) == {path.name for path in tmp_path.iterdir()}


@pytest.mark.usefixtures("calls")
def test_the_script_draws_every_picture_of_the_concepts(tmp_path):
    runpy.run_path(ROOT / "docs/scripts/draw_pictures.py")["draw_concepts"](tmp_path)
    assert pictures(ROOT / "docs/concepts.md") == {path.name for path in tmp_path.iterdir()}


@pytest.mark.usefixtures("calls")
@quick_figures()
def test_the_tutorial_ends_with_a_report_and_an_installed_plugin_that_asv_can_track(tmp_path, monkeypatch):
    environment = follow(ROOT / "docs/plugins.md", tmp_path, monkeypatch)
    assert "my-mean" in Path("runs/rw/report.html").read_text(encoding="utf-8")
    assert "my-mean:steps=1,ok" in Path("runs/rw/results.csv").read_text(encoding="utf-8")

    follow(ROOT / "docs/tracking.md", tmp_path, monkeypatch)
    Path("my_mean.py").unlink()
    code = "from benchmarks.means import Means; m = Means(); m.setup('my-mean'); print(m.track_cost_over_optimum(0))"
    Path("benchmarks/__init__.py").touch()
    assert 1 < float(subprocess.check_output([sys.executable, "-c", code], env=environment)) < 2


@pytest.mark.usefixtures("calls")
@quick_figures(whole=True)
def test_a_new_plugin_reaches_a_diagram_and_a_latex_table(tmp_path, monkeypatch, capsys):
    page, paper = ROOT / "docs/paper.md", Path("paper")
    # These sections would take half the time, and the page uses none of their files.
    for section in ("_worst", "_breakdowns"):
        monkeypatch.setattr(f"harness.report.sections.{section}", Mock())
    follow(page, tmp_path, monkeypatch)
    assert re.search(r"^Ours \(smoothing=[\d.]+\) ranks \w+ of 5", capsys.readouterr().out, re.MULTILINE)
    named = re.findall(r"^\| `(\S+)` \|", page.read_text(encoding="utf-8"), re.MULTILINE)
    assert len(named) == 4 and all((paper / name).exists() for name in named)
    names = [*(f"Ours (smoothing={value})" for value in (0, 0.1, 0.25)), "DBA", "PSA"]
    assert sorted(pd.read_csv(paper / "tables/ranks.csv")["algorithm"]) == sorted(names)
    rows = re.findall(
        r"^(.*) & (.*) & .* \\\\$", (paper / "tables/compact.tex").read_text("utf-8"), re.MULTILINE
    )
    assert [name for name, _ in rows] == ["Algorithm", *names]
    pairs = pd.read_csv("runs/sweep/results.csv").query("k == 2 and algorithm == 'dba'")
    assert float(dict(rows)["DBA"]) == pytest.approx(pairs["error_pct"].mean(), rel=0.005)
    grid = "For DBA, the best of several settings counts"
    assert grid in (paper / "figures/critical-difference.txt").read_text("utf-8")
    assert grid not in (paper / "figures/sweep-my-mean-smoothing.txt").read_text("utf-8")
    assert hashlib.sha256(Path("my_mean.py").read_bytes()).hexdigest() in (paper / "report.html").read_text(
        "utf-8"
    )

    if shutil.which("pdflatex"):
        for _ in range(2):
            done = subprocess.run(
                ["pdflatex", "-halt-on-error", "paper"], cwd=paper, capture_output=True, input=b""
            )
            assert done.returncode == 0, done.stdout
        assert re.findall(rb"Overfull.*|Warning.*", done.stdout) == []


@pytest.mark.parametrize(
    "page", [*PAGES, *sorted(ROOT.glob("reports/**/*.md"))], ids=lambda page: str(page.relative_to(ROOT))
)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", line.lower()).replace(" ", "-") for line in headings]
