"""--references: what another run knows is reused where it is the same problem, and only after it is checked."""

import shutil
import sqlite3
from collections import Counter
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import exact
from harness.analysis import SolverBug
from harness.pipeline import probe
from harness.records import SampleKey
from harness.running import read_run
from harness.running.references import Reference
from tests.harness.running.helpers import notices, run
from tests.harness.running.test_proven_optima import certify_with, left_open
from tests.harness.running.test_upgrades import copy_stored_run

KEY = SampleKey("k=3 n=8", 3, 8, 0)
BEYOND = {"k": 3, "samples": 1, "exact_seconds": 0, "reference": "dba:epochs=1"}
SEARCH = "the reference dba:epochs=1"
ERRORS = ["reference", "reference_kind", "error_pct", "lower_bound", "error_pct_max"]


def change_lender(statement):
    with closing(sqlite3.connect("lender/store.sqlite")) as database, database:
        database.execute(statement)


def assert_same_errors(borrowing, lending):
    assert borrowing[ERRORS].equals(lending[ERRORS])


def test_optima_are_reused_for_the_shared_samples_and_stay_without_the_flag(work):
    expected = run(samples=4, decompose=True)
    run(out="lender", decompose=True)
    before = Path("lender/store.sqlite").read_bytes()
    assert work(samples=4, decompose=True, references="lender") == {
        "dba": 4,
        "optimum": 1,
        "optimum at length": 1,
    }
    assert work(samples=4, decompose=True) == work(references="lender") == work(references="out") == {}
    results = run(samples=4, decompose=True, out="out")
    assert np.allclose(
        results[["error_pct", "structural_error"]], expected[["error_pct", "structural_error"]]
    )
    assert read_run("out").provenance.references == ("lender",) and "For 3 samples, the optimum" in notices()
    assert Path("lender/store.sqlite").read_bytes() == before


def test_a_sample_is_matched_by_its_values_and_its_radius_and_not_by_its_name(work, write_series, capsys):
    run(data=write_series("A_TRAIN.tsv", length=10), window=2, out="lender")
    options = {"data": write_series("B_TRAIN.tsv", length=10), "references": "lender"}
    assert work(**options, window="20%") == {"dba": 3}
    for other in ({"window": 3}, {}, {"window": 2, "z_normalise": True}):
        shutil.rmtree("out")
        assert work(**options, **other)["optimum"] == 3 and not read_run("out").provenance.references
        assert "lender has none of these samples" in capsys.readouterr().err


def test_the_best_mean_of_any_algorithm_is_reused_and_spares_only_the_search_that_was_made(work):
    lending = run("dba,ssg", **BEYOND, out="lender")
    assert lending.reference[0] == lending.cost[1] < lending.cost[0]
    assert work(**BEYOND, references="lender") == {"dba": 1} and "missing" not in notices()
    assert_same_errors(run(**BEYOND, out="out"), lending[:1])
    example = read_run("out").example(KEY, "dba")
    assert exact.frechet(example.search_mean, example.series) == lending.cost[1]
    assert work(**BEYOND, force="dba:epochs=1") == {SEARCH: 1}
    assert work(**BEYOND | {"reference": "dba:epochs=2"}) == {"the reference dba:epochs=2": 1}
    assert work(**BEYOND | {"exact_seconds": 60}) == {"optimum": 1}
    assert run(**BEYOND, out="out").reference_kind[0] == "exact"


def test_a_proven_optimum_is_reused_and_passed_on(work):
    lending = run(**BEYOND, certify_seconds=1, out="lender")
    run(**BEYOND, references="lender", out="middle")
    options = {"k": 3, "samples": 1, "certify_seconds": 100}
    assert work(**options, references="middle") == {"dba": 1} and "missing" not in notices()
    assert_same_errors(run(**options, out="out"), lending)
    example = read_run("out").example(KEY, "dba")
    assert example.certified.optimal
    assert exact.frechet(example.exact_mean, example.series) == lending.reference[0]


def test_a_bound_is_reused_up_to_its_budget_and_then_improved_from_the_borrowed_mean(work, monkeypatch):
    certify_with(monkeypatch, left_open)
    lending = run(**BEYOND, certify_seconds=1, exact_memory=0.1, out="lender")
    options = BEYOND | {"exact_memory": 0.1}
    assert work(**options, references="lender") == {"dba": 1}
    assert work(**options, certify_seconds=1) == {} and "missing" not in notices()
    assert_same_errors(run(**options, out="out"), lending)
    starts = certify_with(monkeypatch, lambda _, found: replace(found, lower_bound=0.0, optimal=False))
    assert work(**options, certify_seconds=2) == {"bound": 1} and work(**options, certify_seconds=2) == {}
    assert starts == [read_run("lender").example(KEY, "dba").certified.values.tolist()]
    assert run(**options, out="out").lower_bound[0] == lending.lower_bound[0] > 0


def test_a_bound_starts_from_a_borrowed_mean_that_beats_the_search(work, monkeypatch):
    run("ssg", **BEYOND | {"reference": "none"}, out="lender")
    starts = certify_with(monkeypatch, left_open)
    assert work(**BEYOND, certify_seconds=1, references="lender") == {"dba": 1, SEARCH: 1, "bound": 1}
    assert starts == [read_run("lender").example(KEY, "ssg").mean.tolist()]


def test_several_sources_are_joined(work, monkeypatch):
    best = run("ssg", **BEYOND, out="means").cost[0]
    certify_with(
        monkeypatch,
        lambda sample, _: exact.CertifiedMean(
            sample.series[0], sample.score(sample.series[0]).cost, 0.25, False
        ),
    )
    run(**BEYOND, certify_seconds=1, out="bounds")
    assert work(**BEYOND, references=["means", "bounds"]) == {"dba": 1}
    assert list(run(**BEYOND, out="out").loc[0, ["reference", "lower_bound"]]) == [best, 0.25]
    assert read_run("out").provenance.references == ("bounds", "means")


@pytest.mark.parametrize("version", [1, 2])
def test_a_store_of_an_earlier_format_lends_without_a_change(work, version):
    store = copy_stored_run(version, "lender")
    before = store.read_bytes()
    assert work(k="2,3", samples=2, references="lender") == {"dba": 4}
    if version == 2:
        done = work(k=12, samples=1, certify_seconds=0.1, references="lender")
        assert done == {"dba": 1, "optimum": 1}  # The present solver may reach what an earlier one refused.
        assert read_run("out").measurements.bound.iloc[-1] == read_run("lender").measurements.bound.iloc[-1]
    assert store.read_bytes() == before


def test_an_earlier_solver_is_not_believed_where_its_rounding_could_matter(work):
    options = {"data": list(1e9 + np.random.default_rng(0).standard_normal((2, 10))), "references": "lender"}
    run(data=options["data"], out="lender")
    assert work(**options) == {"dba": 1}
    shutil.rmtree("out")
    change_lender("""UPDATE facts SET value = '"older"' WHERE name = 'solver'""")
    assert work(**options) == {"dba": 1, "optimum": 1}


@pytest.mark.parametrize(
    "damage", ["cost = cost * 0.999", "cost = cost * 1.001", "mean = zeroblob(16)", "mean = x''"]
)
def test_a_mean_that_does_not_have_its_stated_cost_is_not_used(work, damage, capsys):
    lending = run(out="lender")
    change_lender(f"UPDATE optima SET {damage} WHERE sample = 1")
    assert work(references="lender") == {"dba": 3, "optimum": 1}
    assert "lender is not used for 1 sample" in capsys.readouterr().err
    assert np.allclose(run(out="out").reference, lending.reference, rtol=1e-12)


def test_a_mean_must_have_the_weights_and_the_length_of_the_problem():
    series = [[0.0, 1, 3, 2], [1.0, 4, 0, 2]]
    sample, short = exact.Sample(series, window=1), exact.Sample(series, window=1).score([1.0, 2, 2])
    assert Reference(exact.mean(sample)).verified(sample)
    assert Reference(short).verified(sample) is None
    assert Reference(exact.mean(series, [1, 1], window=1)).verified(sample) is None
    assert not Reference(exact.mean(sample), bound=0.1, optimal=True).verified(sample).optimal


def test_a_cost_below_a_borrowed_optimum_stops_the_run_whichever_came_first(work):
    run("dba:epochs=1", samples=1, out="lender")
    change_lender("UPDATE optima SET (mean, cost) = (SELECT mean, cost FROM results)")
    with pytest.raises(SolverBug, match="may lie in the references from lender"):
        run("ssg", samples=1, references="lender")
    expected = run("ssg", samples=1, out="out")
    with pytest.raises(SolverBug, match="may lie in the references from lender"):
        work("ssg", samples=1, references="lender")
    assert_same_errors(run("ssg", samples=1, out="out"), expected)


def test_a_bound_above_a_mean_stops_the_run_and_is_not_stored(work):
    run(**BEYOND, certify_seconds=1, out="lender")
    change_lender("UPDATE bounds SET cost = 2 * cost")
    with pytest.raises(SolverBug, match="below the proven lower bound"):
        work(**BEYOND, references="lender")
    assert work(**BEYOND) == Counter(["dba", "optimum", SEARCH])


def test_what_is_no_run_is_refused_before_any_work(work):
    probe(lambda sample: {}, suite="rw", n=8, samples=1, jobs=1, out="probe", progress=False)
    run(out="lender")
    change_lender("UPDATE optima SET mean = x'00'")
    for path, cause in [("absent", "holds no run"), ("probe", "no run of algorithms"), ("lender", "damaged")]:
        with pytest.raises(ValueError, match=f"--references: .*{cause}"):
            work(references=path)
    assert not Path("out").exists()
