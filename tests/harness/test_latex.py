"""LaTeX tables lose no cell and fit a page. Where pdflatex is installed, it is the judge of that."""

import re
import shutil
import subprocess

import pytest

from harness.report.latex import latex_table
from harness.report.text_table import Cell, TextTable

NAMES = [
    "(a) SSG, η ≤ 0.1",
    "W" * 45,
    r"[<$\x{&_|%#~^]",
    "my-plugin:epochs=50:momentum=0.9:start=member:step=0.01/0.1",
]
NAMES += [f"dtaidistance-dba:steps={index}" for index in range(12)]
NOTE = "This sentence explains the table, which has 95 % of what a reader needs. " * 7


def cell(row, column):
    return Cell(
        f"{row}.{column:02}9 to 100", "[−10.0, 200]", ("3 failed",) if row == 5 else (), bold=column == 2
    )


TABLES = {
    "small": TextTable(
        "Small", ["Algorithm", "2 series (27)"], [["a", Cell("1.00", bold=True)], ["b", "2.00"]]
    ),
    "wide": TextTable(
        "Wide and long",
        ["Group", *NAMES],
        [
            [f"ProximalPhalanxOutlineAgeGroup {row}", *(cell(row, at) for at in range(16))]
            for row in range(45)
        ],
        NOTE,
    ),
    "names": TextTable(
        "Pairs", ["A", "B", "Winner", "p"], [[a, b, a, "<0.001"] for a in NAMES[:4] for b in NAMES], NOTE, 3
    ),
    "message": TextTable(
        "Failures", ["Algorithm", "Message", "Samples"], [[NAMES[3], "path/" * 40, "3"]], "", 2
    ),
}


def test_a_small_table_is_one_plain_float():
    text = latex_table("small", TABLES["small"])
    assert text.count(r"\begin{table}") == text.count(r"\begin{tabular}") == 1
    assert "\\caption{Small.}\n\\label{tab:small}" in text
    assert "Algorithm & 2 series (27) \\\\\n\\midrule\na & \\textbf{1.00} \\\\\nb & 2.00 \\\\\n" in text


def test_a_divided_table_has_each_cell_once_in_its_row_and_one_label():
    text = latex_table("wide", TABLES["wide"])
    assert text.count(r"\begin{table*}") > 1 and text.count(r"\label") == 1 and "resizebox" not in text
    found = []
    for line in text.splitlines():
        for row, column in re.findall(r"(\d+)\.(\d\d)9 to 100", line):
            assert re.search(rf"\b{row}\b", line.partition(" & ")[0])
            found.append((int(row), int(column)))
    assert sorted(found) == [(row, column) for row in range(45) for column in range(16)]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize("options", ["10pt", "12pt,twocolumn"])
def test_tables_compile_and_fit(options, tmp_path):
    body = "".join(latex_table(name, table) for name, table in TABLES.items())
    preamble = rf"\documentclass[{options}]{{article}}\usepackage{{booktabs}}"
    (tmp_path / "paper.tex").write_text(f"{preamble}\\begin{{document}}\n{body}\\end{{document}}", "utf-8")
    command = ["pdflatex", "-draftmode", "-halt-on-error", "paper.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, stdin=subprocess.DEVNULL)
    log = done.stdout.decode(errors="replace")
    assert done.returncode == 0, log
    assert re.findall(r"Overfull.*|Float too large.*", log) == []
