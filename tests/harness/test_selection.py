"""Choosing, ordering and renaming the algorithms of a report, and the verdict about one of them."""

import io
import shutil
from dataclasses import replace
from pathlib import Path
from unittest.mock import Mock, patch

import numpy as np
import pandas as pd
import pytest
from numpy import nan
from rich.console import Console

from harness.analysis import derive_errors
from harness.records import Sweep
from harness.report import build_report, error_tables, print_summary, sections, write_report
from harness.report.html_report import HtmlReport
from harness.report.palette import assign_styles
from harness.report.selection import select
from harness.report.verdict import verdict
from harness.running import read_run
from tests.harness.made_up_runs import measured, stored
from tests.harness.running.helpers import command

LOW = np.arange(1.0, 13)
ERRORS = {"a": LOW, "b": 2 * LOW, "c:x=1:y=2": 3 * LOW, "s:x=1": 5 * LOW, "s:x=2": 4 * LOW}
SWEEP = Sweep("s", ("x",), {"s:x=1": (1,), "s:x=2": (2,)})


def chosen(errors=ERRORS, changes=None, **choice):
    rows = measured(errors, **changes or {})
    return select(stored(rows, sweeps=(SWEEP,)), derive_errors(rows), **choice)


def words(selection):
    return [" ".join(line.split()) for line in verdict(selection.findings)]


@pytest.mark.parametrize(
    ("choice", "order"),
    [
        ({}, ["a", "b", "c:x=1:y=2", "s:x=2", "s:x=1"]),
        ({"algos": "b,c:y=2.0:x=1,a,b"}, ["b", "c:x=1:y=2", "a"]),
        ({"algos": ["s", "a"], "rename": {"s": "Ours"}}, ["Ours (x=1)", "Ours (x=2)", "a"]),
        ({"algos": "C (x=1),a", "rename": ["c:x=1:y=2=C (x=1)", "a=x=0"]}, ["C (x=1)", "x=0"]),
        ({"algos": "a,b", "rename": ["a=b", "b=a"]}, ["b", "a"]),
        ({"algos": "s:x=2", "rename": "s:x=2=a"}, ["a"]),
    ],
)
def test_the_tables_list_what_was_asked_for(choice, order):
    assert [row[0] for row in error_tables.lead_table(chosen(**choice).findings).rows] == order


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"algos": "a,bb"}, "--algos: the run has no results of 'bb'. Did you mean 'b'"),
        ({"algos": []}, "--algos is empty"),
        ({"rename": "a"}, "takes OLD=NEW"),
        ({"rename": "s:x=1"}, "takes OLD=NEW"),
        ({"rename": "a= "}, "a new name for a"),
        ({"rename": {"a": 3}}, "a new name for a"),
        ({"rename": "z=Z"}, "no results of 'z'"),
        ({"rename": "s:x=3=Z"}, "no results of 's:x=3'"),
        ({"rename": "a=b"}, "give a and b the same name"),
        ({"rename": ["a=A", "a=B"]}, "two names"),
        ({"focus": "z"}, "--focus: the run has no results"),
        ({"algos": "a", "focus": "b"}, "--algos leaves out"),
    ],
)
def test_a_bad_choice_is_refused(choice, message):
    with pytest.raises(ValueError, match=message):
        chosen(**choice)


def test_leaving_out_the_best_changes_no_error():
    selection = chosen({"best": [0, 0], "mine": [10, 30]}, {"optimum": nan}, algos="mine")
    assert words(selection) == ["mine is 20.0 % above the best known cost on average."]
    assert "shown here or not" in selection.findings.background[0] and not selection.findings.notices


def test_the_notices_about_an_algorithm_are_left_out_with_it():
    rows = measured(ERRORS | {"A": LOW})
    kept = ["a: it is slow.", "s:x=1 is slow.", "A lower bound is missing."]
    run = stored(rows, notices=[*kept, "b: it is slow.", "s:x=2 is slow.", "A: it is slow."])
    assert select(run, derive_errors(rows), "a,s:x=1").findings.notices == kept


def test_the_order_given_does_not_decide_who_is_best():
    assert words(chosen(algos="b,a"))[0].startswith("a is best, at 6.50 %")


@pytest.mark.parametrize(
    ("errors", "headline"),
    [
        (
            {"top": LOW / 2, "me": LOW, "near": LOW[::-1] + 0.1, "low": 3 * LOW},
            "me ranks 2nd of 4, at 6.50 @: it beats low, cannot be told from near, and loses to top.",
        ),
        ({"equal": LOW, "me": LOW}, "me ranks 1st of 2, at 6.50 @: it ties with equal."),
        (
            {"me": [*LOW[:-1], "error"], "steady": 2 * LOW},
            "me ranks 2nd of 2, at 6.00 @ (left out: 1 failed): it answers fewer samples than steady.",
        ),
        (
            {"me": LOW} | dict.fromkeys("abcd", 2 * LOW),
            "me ranks 1st of 5, at 6.50 @: it beats 4 others.",
        ),
        ({"me": ["error"], "a": [1]}, "me has no error to report (1 failed)."),
    ],
)
def test_the_verdict_about_one_algorithm(errors, headline):
    assert words(chosen(errors, focus="me"))[0] == headline.replace("@", "% above the optimum on average")


def test_the_focus_on_a_sweep_is_its_best_setting_which_is_said_to_flatter_it():
    selection = chosen(focus="Ours", rename={"s": "Ours"})
    headline, caveat, rival = words(selection)
    assert headline.startswith("Ours (x=2) ranks 4th of 5") and "Ours (x=1)" not in headline
    assert "best of 2 settings" in caveat
    assert rival.startswith("Its strongest rival is a") and "19.5 percentage points lower" in rival
    line = error_tables.head_to_head_table(selection.findings, "Ours (x=2)").rows[0]
    assert (line[0], line[1].text, *line[2:5]) == ("a", "+19.5", "0", "0", "12")


def test_a_rival_is_not_called_the_strongest_beside_one_that_is_always_optimal():
    _, rival = words(chosen({"exact": 0 * LOW, "a": LOW, "me": 2 * LOW}, focus="me"))
    assert rival.startswith("Apart from any that is always optimal, its strongest rival is a,")


def test_the_terminal_takes_the_same_choices():
    rows, console = measured(ERRORS), Console(file=io.StringIO())
    print_summary(stored(rows), derive_errors(rows), console, algos="a,b", rename={"b": "Mine"}, focus="b")
    assert "Mine ranks 2nd of 2" in console.file.getvalue()


def test_the_terminal_says_why_each_algorithm_first_failed():
    errors = {"a": [1, "crashed", "error"], "b": [1, "crashed", 1], "c": ["not_applicable", 1, "timeout"]}
    rows, console = measured(errors), Console(file=io.StringIO())
    print_summary(stored(rows), derive_errors(rows), console)
    assert [line for line in console.file.getvalue().splitlines() if "first failed" in line] == [
        "Note: a and b first failed on g k=2 n=10, sample 1: it ended in crashed",
        "Note: c first failed on g k=2 n=10, sample 2: it ended in timeout",
    ]


def test_results_without_a_mean_are_no_worst_samples_and_no_rivals():
    rows = measured({"published": [1], "next": [2], "own": [3]}, k=3, optimum=nan, search_cost=100.0)
    run, asked = stored(rows), []

    def example(key, algorithm):
        asked.append(algorithm)
        if algorithm == "published":
            raise ValueError("it holds no mean")
        return run.example(key, algorithm)

    selection, page = select(replace(run, example=example), derive_errors(rows)), Mock()
    sections._worst(page, selection, assign_styles(selection.labels))
    assert [call.args[0] for call in page.heading.mock_calls] == ["Worst samples", "next", "own"]
    assert page.figure.call_count == 2 and asked[-2:] == ["published", "next"]


@pytest.fixture
def old_run(tmp_path):
    """A stored run, whose report is written with no figure drawn."""
    shutil.copytree(Path(__file__).parent / "running/stored_runs/version-2", tmp_path / "run")
    with patch.object(HtmlReport, "figure"):
        yield tmp_path / "run"


def labels(folder):
    return list(pd.read_csv(folder / "results.csv")["algorithm"].unique())


def test_a_report_elsewhere_leaves_the_run_alone_and_one_in_place_keeps_results_csv_whole(old_run, capsys):
    out, every = old_run.with_name("paper"), list(read_run(old_run).measurements["algorithm"].unique())
    flags = ("--algos", "dba", "--rename", "dba=DBA", "--focus", "DBA")
    assert command("report", str(old_run), *flags, "--out", str(out)) == 0
    assert capsys.readouterr().out.lstrip().startswith("DBA is ")
    assert labels(out) == ["DBA"] and [path.name for path in old_run.iterdir()] == ["store.sqlite"]
    assert "DBA is <code>dba</code>" in (out / "report.html").read_text("utf-8")
    assert command("report", str(old_run), *flags) == 0
    assert labels(old_run) == every and len(every) > 1
    assert (old_run / "tables/compact.tex").read_bytes() == (out / "tables/compact.tex").read_bytes()


@pytest.mark.parametrize("name", ["results.csv", "tables/summary.tex", "store.sqlite"])
def test_a_report_elsewhere_replaces_nothing_of_the_users(old_run, name):
    mine = old_run.with_name("paper") / name
    mine.parent.mkdir(parents=True)
    mine.write_text("mine")
    with pytest.raises(ValueError, match="holds"):
        build_report(old_run, algos="dba", out=old_run.with_name("paper"), progress=False)
    assert [path.read_text() for path in old_run.with_name("paper").rglob("*.*")] == ["mine"]


def test_algorithms_that_were_renamed_in_the_frame_keep_their_own_means(old_run):
    run = read_run(old_run)
    results = derive_errors(run.measurements)
    first, second = results["algorithm"][results["error_pct"] > 0].unique()[:2]
    results = results[results["algorithm"].isin([first, second])]
    renamed = results.assign(algorithm=results["algorithm"].map({first: "Mine", second: first}))
    with patch.object(sections, "examples_figure") as draw:
        write_report(run, renamed, old_run.with_name("paper"))
    drawn = [sample for call in draw.call_args_list for sample in call.args[0]]
    assert {sample.row["algorithm"] for sample in drawn} == {"Mine", first}
    assert [sample.excess.sum() for sample in drawn] == pytest.approx([one.row["error_pct"] for one in drawn])
