import numpy as np
import pytest

import exact
import harness
from exact import memory
from harness.averaging import mean_request, solve

pytestmark = pytest.mark.filterwarnings("ignore::harness.averaging.TimeAxisWarning", "ignore:The bound is")


def proves(monkeypatch, bound, better=None):
    def certify(_, mean, **__):
        return exact.CertifiedMean((better or mean).values, (better or mean).cost, bound, False)

    monkeypatch.setattr(exact, "certify", certify)


@pytest.mark.parametrize(
    ("arguments", "problem"), [("", {}), ("--length 3", {"length": 3}), ("--window 1", {"window": 1})]
)
def test_the_claim_holds_for_the_problem_that_was_posed(command, arguments, problem):
    optimum = exact.mean(np.load("walks.npy"), **problem).cost
    done = command("walks.npy --algo dba:epochs=1:start=normal --certify", arguments)
    result = command("walks.npy --algo dba:epochs=1:start=normal --certify-seconds 5 --json", arguments).json
    assert optimum * (1 - 1e-6) <= result["lower_bound"] <= optimum
    assert result["error_pct_max"] >= 100 * (result["cost"] / optimum - 1) > 0
    assert f"so this one is {result['error_pct_max']:,g} % above the optimum" in done.out
    assert not result["optimal"] and result["method"].startswith("dba")
    assert (
        result["cost"] == command("walks.npy --algo dba:epochs=1:start=normal --json", arguments).json["cost"]
    )
    best = result["best_known"]
    assert best["optimal"] and best["cost"] == best["lower_bound"] == pytest.approx(optimum)
    assert f"is proven optimal{' for this length' if problem else ''}, so" in done.out


def test_a_mean_that_needs_no_improvement_is_proven_optimal(command):
    done = command("pair.csv --exact-seconds 0 --certify --json")
    result = done.json
    assert (result["optimal"], result["method"], result["best_known"]) == (True, "anneal", None)
    assert (result["lower_bound"], result["error_pct_max"]) == (result["cost"], 0)
    assert "Mean by anneal, proven optimal" in done.err
    assert "Exact mean, proven optimal" in command("pair.csv --certify").out
    chosen = command("pair.csv --algo dba --length 1 --certify").out
    assert "Mean by dba:length=1, proven optimal for its length" in chosen


@pytest.mark.parametrize("closes", [True, False])
def test_a_better_mean_is_the_result_unless_an_algorithm_was_chosen(command, monkeypatch, closes):
    walks = np.load("walks.npy")
    best = exact.mean(walks)
    monkeypatch.setattr(mean_request, "FALLBACK", "dba:epochs=1")
    if not closes:
        proves(monkeypatch, best.cost / 2, best)
    done = command("walks.npy --exact-seconds 0 --certify --json")
    result = done.json
    assert (result["optimal"], result["method"], result["best_known"]) == (closes, "certify", None)
    assert result["cost"] == exact.frechet(result["mean"], walks) == pytest.approx(best.cost)
    assert result["error_pct_max"] == (0 if closes else 100)
    assert f"improved by certify, {'proven' if closes else 'not proven'} optimal" in done.err
    chosen = harness.mean(walks, algo="dba:epochs=1", certify=True)
    assert (chosen.optimal, chosen.method, chosen.best_known.optimal) == (False, "dba:epochs=1", closes)
    assert chosen.best_known.cost == pytest.approx(best.cost) and chosen.cost > 1.01 * best.cost
    assert ("was found too" in command("walks.npy --algo dba:epochs=1 --certify").out) != closes


def test_the_search_does_not_have_to_start_from_a_poor_algorithm(monkeypatch):
    walks = np.random.default_rng(0).normal(size=(12, 12)).cumsum(axis=1)
    proves(monkeypatch, 0.0)
    chosen = harness.mean(walks, algo="dba:epochs=1", certify=True)
    assert chosen.best_known.cost == harness.mean(walks).cost < chosen.cost


def test_an_exact_mean_is_its_own_bound(command):
    result = command("pair.csv --certify --json").json
    assert (result["lower_bound"], result["error_pct_max"]) == (result["cost"], 0)


def test_a_bound_of_0_gives_no_percentage(command, monkeypatch):
    proves(monkeypatch, 0.0)
    assert "No lower bound above 0" in command("pair.csv --algo dba --certify").out
    assert command("pair.csv --algo dba --certify --json").json["error_pct_max"] is None


def test_a_proof_that_runs_out_of_memory_keeps_the_mean_and_its_bound(command, monkeypatch):
    def certify(*_, progress, **__):
        progress(0.5, 1.0)
        raise MemoryError

    monkeypatch.setattr(exact, "certify", certify)
    done = command("pair.csv --algo dba --certify --json")
    assert (done.status, done.json["lower_bound"]) == (0, 1)
    assert "ended early" in done.err


def test_a_bound_that_gets_less_memory_than_its_budget_says_so(command, monkeypatch):
    roomy = command("pair.csv --algo dba --certify --exact-memory 0.01 --json").json
    assert not any("memory" in warning for warning in roomy["warnings"])
    monkeypatch.setattr(memory, "_process_limits", lambda: [(125 * 2**20, "the made-up limit")])
    words = "gets 100 MiB of memory and not the 2 GiB of its budget"
    done = command("pair.csv --algo dba --certify --json")
    assert words in done.err and words in done.json["warnings"][0] and done.json["lower_bound"] > 0
    with pytest.warns(UserWarning, match=words):
        harness.mean([[1, 2], [1, 2]], algo="dba", certify=True)


def test_a_cost_below_the_bound_is_a_bug_and_stops(command, monkeypatch):
    cost = command("pair.csv --algo dba --json").json["cost"]
    proves(monkeypatch, cost * (1 + 1e-6))
    done = command("pair.csv --algo dba --certify --json")
    assert (done.status, done.out) == (1, "")
    assert "bug in the exact solver" in done.err and "below the proven lower bound" in done.err


def test_so_is_an_exact_mean_that_the_quick_one_beats(command, monkeypatch):
    monkeypatch.setattr(solve, "_QUICK_SOLVE_SECONDS", -1)
    assert command("pair.csv").status == 0
    monkeypatch.setattr(exact, "mean", lambda sample, **_: sample.score([100]))
    done = command("pair.csv")
    assert done.status == 1 and "below the exact optimum" in done.err
