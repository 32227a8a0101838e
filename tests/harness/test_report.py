"""The page and the files beside it."""

import csv
import re
from html.parser import HTMLParser
from unittest.mock import Mock, patch

import pandas as pd
import pytest
from matplotlib.text import Text
from numpy import nan

from harness.analysis import derive_errors, summarise
from harness.report import figures, write_report, write_results
from harness.report.drawing import caption_of, new_figure, render_figure
from harness.report.palette import assign_styles
from tests.harness.made_up_runs import measured, quick_figures, results_of, stored

HOSTILE = r"=<script>$\x{$&_|../[b]"
DRAWN = {}


class ParsedPage(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.texts = set(), [], []
        self.feed(path.read_text("utf-8"))
        self.text = " ".join(self.texts).replace("\N{NO-BREAK SPACE}", " ")

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.links += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data)


def report(measurements, folder, whole=False, **changes):
    with quick_figures(whole):
        return ParsedPage(write_report(stored(measurements, **changes), derive_errors(measurements), folder))


@pytest.fixture(scope="module")
def full(tmp_path_factory):
    """A report with every section: two groups, sizes and kinds of reference, a failure, and hostile names."""
    folder = tmp_path_factory.mktemp("report")
    rows = pd.concat(
        [
            measured({"good": [1, 2, 3], HOSTILE: [10, 1e200, "error"]}, optimum_at_length=100.5),
            measured({"good": [1, 2, 3], HOSTILE: [5, 6, 7]}, group=HOSTILE, k=3, n=20, optimum=nan),
        ]
    )
    rows["message"] = rows["message"].where(rows["status"] == "ok", "Traceback\n<script>boom")
    rows["window"] = 3

    def noting_texts(figure, suffix):
        content = render_figure(figure, suffix)
        DRAWN[figure] = [text.get_text() for text in figure.findobj(Text)]
        return content

    with patch("harness.report.html_report.render_figure", noting_texts):
        return folder, report(
            rows,
            folder,
            whole=True,
            missing=4,
            notices=["Only two sets ran."],
            channels=2,
            plugins={"good": {"good.py": "cd" * 32}},
        )


def test_the_page_leads_with_the_answer_and_ends_with_what_ran(full):
    texts = [text.strip() for text in full[1].texts]
    headings = ["Averages", "Critical-difference diagram", "Performance profiles", "Quality against time"]
    headings += ["Error decomposition"]
    headings += ["Error by group, n and k", "Paired tests", "Failures", "Worst samples", "What ran"]
    assert [text for text in texts if text in headings] == 2 * headings
    assert re.search(r"</h1>\s*<div class=.scroll.><table>", (full[0] / "report.html").read_text("utf-8"))
    assert full[1].text.index("good ranks first") < full[1].text.index("Average %")
    ending = full[1].text.rpartition("What ran")[2]
    assert all(fact in ending for fact in ("harness run --algos a,b", "7", "c0ffee", "2.0.1", "ab" * 32))
    assert re.search(rf"good\s+good\.py\s+{'cd' * 32}", ending)


def test_the_page_says_what_its_numbers_leave_out(full):
    for fact in (
        "lacks 4 of 16 results",
        "Only two sets ran.",
        "1 failed",
        "The optimum is unknown on 3 of 6 samples",
    ):
        assert fact in full[1].text
    assert "rerun good g 2" in full[1].text


def test_the_page_needs_no_network_and_its_links_lead_to_files(full):
    folder, page = full
    linked = {link for link in page.links if not link.startswith(("#", "data:image/png"))}
    beside = {path.relative_to(folder).as_posix() for path in folder.glob("*/*")}
    assert linked == beside | {"results.csv"}
    assert {"figures/by-k.pdf", "figures/by-n.png", "tables/summary.md", "tables/summary.tex"} <= beside
    assert (folder / "figures/profile.pdf").read_bytes().startswith(b"%PDF")


def test_names_stay_text(full):
    folder, page = full
    assert "script" not in page.tags
    assert HOSTILE in page.texts
    assert all(re.fullmatch(r"[\w-]+\.\w+", path.name) for path in folder.glob("*/*"))
    assert f"'{HOSTILE}" in (folder / "tables/summary.csv").read_text("utf-8")
    latex = r"=\textless{}script\textgreater{}\$\textbackslash{}x\{\$\&\_\textbar{}../{[}b{]}"
    assert latex in (folder / "tables/compact.tex").read_text("utf-8")
    assert latex in (
        folder / next(link for link in page.links if re.search(r"worst-script.*tex", link))
    ).read_text("utf-8")
    assert r"=\<script\>\$\\x{\$\&\_\|../\[b\]" in (folder / "tables/summary.md").read_text("utf-8")


def test_every_table_of_errors_flags_the_reference_and_the_unfinished_run(full):
    for name in (
        "summary",
        "compact",
        "critical-difference",
        "head-to-head",
        "profile",
        "by-group",
        "by-n",
        "by-k",
        "paired-tests",
    ):
        for suffix in ("md", "tex"):
            text = (full[0] / f"tables/{name}.{suffix}").read_text("utf-8")
            assert "best known cost" in text
            assert "unfinished" in text
            assert "The warping window has a radius of 3 points" in text


def test_a_figure_has_its_caption_beside_it(full):
    folder, page = full
    for pdf in folder.glob("figures/*.pdf"):
        caption, latex = (pdf.with_suffix(suffix).read_text("utf-8") for suffix in (".txt", ".tex"))
        assert caption.partition(". ")[0].replace("\N{NO-BREAK SPACE}", " ") in page.text
        assert "The run is unfinished." in caption and "The run is unfinished." in latex
        assert f"{{figures/{pdf.name}}}" in latex and rf"\label{{fig:{pdf.stem}}}" in latex


def test_no_figure_holds_a_sentence(full):
    assert len(DRAWN) >= 9
    assert [text for texts in DRAWN.values() for text in texts if re.search(r"\w\.($|\s)", text)] == []


def test_every_figure_of_errors_flags_the_reference_and_the_failures():
    results = results_of({"a": [1, 2], "b": [3, "error"]}, optimum=nan)
    styles = assign_styles("ab")
    for figure in (
        figures.profile_figure(results, styles),
        figures.tradeoff_figure(summarise(results), styles),
        figures.trend_figure(summarise(results, ["n"]), "n", styles),
        figures.groups_figure(summarise(results, ["group"]), styles),
    ):
        assert "best known cost" in figure.axes[0].get_xlabel() + figure.axes[0].get_ylabel()
        assert "true errors may be larger" in caption_of(figure)
        assert [text.get_text() for text in figure.legends[0].get_texts()] == ["a", "b (1 failed)"]


def test_the_drawn_profile_is_the_computed_one():
    figure = figures.profile_figure(results_of({"a": [0, 50, 50, "error"]}), assign_styles("a"))
    for axes in figure.axes:
        assert axes.lines[0].get_xydata()[:2].tolist() == [[0, 25], [50, 75]]


def test_a_pdf_has_the_fonts_that_publishers_take_and_the_same_bytes_each_time():
    figure = new_figure(1)
    figure.suptitle("Error τ ≤ −1")
    pdf = render_figure(figure, "pdf")
    assert b"/CIDFontType2" in pdf and b"/Type3" not in pdf and render_figure(figure, "pdf") == pdf
    assert pdf.count(b"/FontFile2") == 1


def test_a_rebuilt_report_drops_its_stale_files_and_keeps_the_users(tmp_path):
    report(measured({"a": ["error"]}), tmp_path)
    (tmp_path / "tables/mine.md").write_text("mine")
    assert (tmp_path / "tables/failures.md").exists()
    page = report(measured({"a": [1]})[:0], tmp_path, missing=1)
    assert "There are no results yet." in page.text
    assert [path.name for path in (tmp_path / "tables").iterdir()] == ["mine.md"]


def test_long_tables_are_in_files_and_not_on_the_page(tmp_path, monkeypatch):
    monkeypatch.setattr("harness.report.html_report.HtmlReport.figure", Mock())
    rows = pd.concat(measured(dict.fromkeys("abcdefg", (0,)), group=f"set-{index}") for index in range(70))
    page = report(rows, tmp_path)
    assert "set-69" not in page.text
    assert "the files below have all 21 pairs" in page.text
    assert [len(pd.read_csv(tmp_path / f"tables/{name}.csv")) for name in ("paired-tests", "by-group")] == [
        21,
        490,
    ]


def test_results_csv_keeps_every_digit_and_holds_no_formula(tmp_path):
    results = results_of({"=1+1": [1 / 3, "error"], "größe": [2, 2]}, group="@g")
    with write_results(results, tmp_path).open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["algorithm"] for row in rows] == ["'=1+1", "'=1+1", "größe", "größe"]
    assert (rows[0]["group"], rows[0]["mean_length"], rows[1]["cost"]) == ("'@g", "10", "")
    assert float(rows[0]["cost"]) == 100 + 1 / 3
