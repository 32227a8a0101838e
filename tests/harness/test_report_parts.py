"""The verdict, the terminal's table, numbers, tables and colours."""

import io

import numpy as np
import pytest
from numpy import nan
from rich.console import Console

import heuristics
from harness.analysis import derive_errors, summarise
from harness.escaping import file_stem
from harness.formatting import number, percent
from harness.report import error_tables, print_summary
from harness.report.error_tables import breakdown_table
from harness.report.findings import analyse
from harness.report.palette import COLOURS, assign_styles
from harness.report.verdict import verdict
from tests.harness.made_up_runs import measured, results_of, stored

LOW = np.arange(1.0, 11)


def sentences(measurements):
    found = verdict(analyse(derive_errors(measurements)))
    return [sentence.replace("\N{NO-BREAK SPACE}", " ") for sentence in found]


@pytest.mark.parametrize(
    ("errors", "headline"),
    [
        ({"a": 2 * LOW, "b": LOW}, "b is best, at 5.50 @."),
        ({"a": [1, 5], "b": [2, 7]}, "a ranks first, at 3.00 @, but its lead over b could be chance."),
        ({"a": LOW, "b": LOW}, "a and b tie, at 5.50 @."),
        ({"a": [1, 3]}, "a is 2.00 @."),
        ({"a": [1, 3, "error"]}, "a is 2.00 @ (left out: 1 failed)."),
        (
            {"a": LOW, "b": 2 * LOW, "x": 0 * LOW},
            "x is optimal on every sample; of the rest, a is best, at 5.50 @.",
        ),
        ({"a": [5, 5], "b": [1, "error"]}, "a ranks first because it answered the most samples, at 5.00 @."),
        (
            {"a": range(2, 42, 2), "b": [*np.arange(1, 20) * 1.5, 900]},
            "a ranks first, at 21.0 @, but the paired test favours b.",
        ),
        ({"a": ["error"]}, "No algorithm answered any sample."),
    ],
)
def test_the_headline_claims_no_more_than_the_tests_show(errors, headline):
    assert sentences(measured(errors))[0] == headline.replace("@", "% above the optimum on average")


def test_the_verdict_gives_the_lead_and_its_price():
    rows = measured({"a": LOW, "b": 2 * LOW})
    _, lead = sentences(rows.assign(seconds=np.where(rows["algorithm"] == "a", 0.03, 0.01)))
    assert "On the same 10 samples its error is 5.50 percentage points higher" in lead
    assert "Wilcoxon's test gives p = 0.002." in lead and "Holm" not in lead
    assert lead.endswith("a takes 3.00 times as long as b.")


def test_a_corrected_p_is_named():
    """Six losses in six give p = 2 / 2**6, and an interval above 0. Among six pairs that is not significant."""
    rows = measured({name: factor * LOW[:6] for factor, name in enumerate("abcd", 1)})
    headline, lead = sentences(rows)
    assert "could be chance" in headline
    assert "p = 0.188 after Holm's correction for all 6 pairs" in lead
    findings = analyse(derive_errors(rows))
    assert "the intervals are not corrected" in error_tables.head_to_head_table(findings, "a").note
    table = error_tables.tests_table(findings.tests, findings.summary)
    assert dict(zip(table.headers[-2:], table.rows[0][-2:], strict=True)) == {
        "p": "0.031",
        "p (Holm)": "0.188",
    }


def test_an_algorithm_is_not_measured_against_itself():
    assert "nothing measures its error" in sentences(measured({"a": LOW}, optimum=nan))[0]


def test_the_terminal_table_fits_80_columns_and_cuts_no_name():
    name = "[red]a-plugin-with-a-long-name:step=0.1/0.2:start=mean\x1b[2J"
    rows = measured({name: [0, 2, 4, 10], "b": [20, 20, 20, "timeout"]})
    console = Console(file=io.StringIO(), width=80)
    print_summary(stored(rows), derive_errors(rows), console)
    lines = console.file.getvalue().splitlines()
    assert max(map(len, lines)) <= 80
    lines = lines[lines.index(80 * "-") + 1 :]
    assert lines[0] == name.replace("\x1b", r"\x1b")
    figures = lines[1].split()
    assert [figures[0], *figures[3:]] == ["4.00", "3.00", "4.32", "10.0", "25.0", "10.0", "ms", "0"]
    assert lines[2].endswith("1 failed")


def test_a_notice_prints_once():
    rows, console = measured({"a": [1]}), Console(file=io.StringIO())
    print_summary(stored(rows, notices=["Mind this.", "Mind this."]), derive_errors(rows), console)
    assert console.file.getvalue().count("Mind this.") == 1


def test_no_table_shows_a_zero_for_a_sample_that_is_not_scorable():
    findings = analyse(results_of({"a": [0], "b": [3]}, scale=1e20))
    summary = findings.summary
    assert verdict(findings) == ["No answer can be scored."]
    assert "cannot be scored" in findings.notices[0]
    for table, figures in (
        (error_tables.summary_table(summary), slice(1, 7)),
        (error_tables.profile_table(findings.results, summary), slice(1, 7)),
        (error_tables.tests_table(findings.tests, summary), slice(2, 4)),
    ):
        assert {cell for row in table.rows for cell in row[figures]} == {"–"}
        assert "not scorable" in table.markdown()
    by_n = breakdown_table(summarise(findings.results, ["n"]), ["n"], ["a"], "")
    assert "– 1 not scorable" in by_n.markdown()


def test_samples_that_are_not_scorable_count_against_no_algorithm():
    rows = measured({"a": [0, 0]}).assign(scale=[1, 1e20])
    assert sentences(rows)[0] == "a is optimal on every sample that can be scored."


def test_the_paired_tests_name_what_they_measure():
    findings = analyse(results_of({"a": range(2, 42, 2), "b": [*np.arange(1, 20) * 1.5, 900]}))
    table = error_tables.tests_table(findings.tests, findings.summary)
    row = dict(zip(table.headers, table.rows[0], strict=True))
    assert (row["A"], row["Ranks favour"], row["Average A − B"]) == ("a", "b", "−38.2")


def test_bold_goes_to_the_best_heuristic_that_answered():
    results = results_of({"exact": [0, 0], "shy": [1, "error"], "good": [2, 4], "bad": [8, 9]})
    table = breakdown_table(summarise(results, ["n"]), ["n"], ["exact", "shy", "good", "bad"], "By n")
    assert [cell.bold for cell in table.rows[0][2:]] == [False, False, True, False]
    assert "1.00 1 failed" in table.markdown()
    first, second = table.in_panels(3)
    assert [first.headers, second.headers] == [["n", "Samples", "exact", "shy"], ["n", "good", "bad"]]
    assert second.rows[0][1].bold and second.note and not first.note


def test_nothing_is_rounded_to_zero_or_to_all():
    assert [number(x) for x in (0, 1e-7, 9.996, 1234.5, -0.25)] == ["0", "<0.001", "10.0", "1234", "−0.250"]
    assert [number(x) for x in (-1e-7, 8e45, -np.inf)] == [">−0.001", ">1,000,000", "<−1,000,000"]
    assert [percent(x) for x in (0, 1e-5, 0.99999, 1)] == ["0", "<0.1", ">99.9", "100"]


def test_file_names_differ_where_only_case_or_punctuation_does():
    assert len({file_stem(name).lower() for name in ("a-b", "A-b", "a/b", "a:b")}) == 4


def test_the_built_in_algorithms_keep_their_colours_in_any_company():
    classes = heuristics.registry.default_registry().algorithms
    own = [name for name, cls in classes.items() if cls.__module__.startswith("heuristics.algorithms")]
    together = assign_styles(classes)
    assert all(together[name] == assign_styles([name])[name] for name in own)


def test_many_algorithms_all_look_different_whatever_their_order():
    names = [f"algorithm-{index}" for index in range(25)]
    styles = assign_styles(names)
    assert len({(style.color, style.linestyle) for style in styles.values()}) == 25
    assert {style.color for style in styles.values()} == set(COLOURS)
    assert assign_styles(names[::-1]) == styles
