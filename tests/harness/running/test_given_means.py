"""`harness export`, and the means that come back through --means."""

import hashlib
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import exact
import harness
from harness.records import SampleKey
from harness.request import Request
from harness.running import read_run
from harness.running.means import MeansFolder
from harness.running.sample_ids import ids_of
from harness.suites.suite import load_suite
from tests.harness.running.helpers import command, notices, run

pytestmark = pytest.mark.usefixtures("calls")


def export(out="samples", **options):
    walks = {} if "data" in options else {"suite": "rw", "n": 8}
    return harness.export(out=out, progress=False, **{"samples": 3, **walks, **options})


def read_sample(name):
    head, *rows = (
        np.array(line.split(), float) for line in Path(f"samples/{name}.txt").read_text().splitlines()
    )
    series = [row[2:].reshape(int(row[1]), int(head[1])) for row in rows]
    return exact.Sample(series, [row[0] for row in rows], window=None if head[2] < 0 else int(head[2]))


def write_optima(**options):
    """Exports samples, and saves their exact means. Returns their ids."""
    ids = export(**options).id.tolist()
    Path("means").mkdir(exist_ok=True)
    for name in ids:
        np.savetxt(f"means/{name}.csv", exact.mean(read_sample(name)).values, delimiter=",")
    return ids


def scored(**options):
    return run(None, means="theirs=means", **options)


@pytest.mark.parametrize("window", [None, "25%"])
def test_the_exported_samples_are_those_of_a_run_and_of_a_program(window):
    data = [np.random.default_rng(length).standard_normal((length, 2)) for length in (7, 8, 9, 10)]
    options = {"data": data, "window": window, "seed": 5}
    ids = write_optima(**options)
    spy = "spy=sh -c 'echo ready window; cat >> seen.log'"
    results = scored(**options, program=spy).query("algorithm == 'theirs'")
    assert results.error_pct.tolist() == [0, 0, 0] and results.seconds.isna().all()
    listing = pd.read_csv("samples/samples.csv", dtype={"digest": str})
    assert list(listing) == ["id", "group", "k", "n", "sample", "digest"] and listing.id.tolist() == ids
    assert listing.iloc[:, 1:].to_numpy().tolist() == results[listing.columns[1:]].to_numpy().tolist()
    assert Path("seen.log").read_text() == "".join(Path(f"samples/{name}.txt").read_text() for name in ids)


def test_the_command_says_how_to_score_the_means(capsys):
    assert command("export", "--suite", "rw", "--n", "5,6", "--samples", "2", "--out", "here") == 0
    assert "harness run --means NAME=DIR --suite rw --samples 2 --n 5,6" in capsys.readouterr().err
    assert len(list(Path("here").glob("*.txt"))) == 4


def test_any_name_of_a_group_gives_safe_and_distinct_ids():
    Path("data").mkdir()
    for seed, name in enumerate(["=1+1", "心", "脳", "-a.b c"]):
        np.save(f"data/{name}.npy", np.random.default_rng(seed).standard_normal((3, 6)))
    ids = write_optima(data="data", samples=1)
    assert sorted(name.partition("-")[0] for name in ids) == ["1_1", "a_b_c", "data", "data"]
    assert ",'=1+1," in Path("samples/samples.csv").read_text(encoding="utf-8")
    Path(f"means/{max(ids)}.csv").unlink()
    assert sorted(scored(data="data", samples=1).status) == ["error", "ok", "ok", "ok"]


def test_an_export_may_grow_but_overwrites_nothing_else():
    export(samples=2)
    name = export().id[0]
    with pytest.raises(ValueError, match="holds other samples"):
        export(seed=1)
    Path(f"samples/{name}.txt").write_text("1 2 3")
    with pytest.raises(ValueError, match="is no sample, and would be overwritten"):
        export()
    Path("samples.csv").write_text("mine")
    with pytest.raises(ValueError, match=r"samples\.csv is not from an export"):
        export(".")
    with pytest.raises(ValueError, match="certify is an option of runs"):
        export("new", certify=True)
    assert not [*Path().glob("*.txt"), *Path().glob("new")]


def test_means_may_lie_beside_the_samples_in_any_form_and_a_bad_or_missing_one_fails():
    ids, mean = export("means", samples=9).id, [0.5, -1.25, 2.0]
    with pytest.raises(ValueError, match="means holds no mean"):
        scored()
    np.save(f"means/{ids[0]}.npy", [*mean, np.nan])
    Path(f"means/{ids[0]}.log").write_text("converged")
    Path(f"means/{ids[1]}.json").write_text(json.dumps({"mean": mean}))
    Path(f"means/{ids[2]}.txt").write_text("0.5 -1.25 2")
    Path(f"means/{ids[3]}.txt.csv").write_text("0,5;-1,25;2\r\n")
    Path(f"means/{ids[5]}.csv").write_text("it diverged")
    Path(f"means/{ids[6]}.csv").write_text("1,2")
    np.save(f"means/{ids[6]}.npy", mean)
    np.save(f"means/{ids[7]}.npy", [1e200, 1e200])
    pd.DataFrame(mean).to_csv(f"means/{ids[8]}.csv", index=False)
    results = scored(samples=9, out="out")
    assert results.status.tolist() == 4 * ["ok"] + 4 * ["error"] + ["ok"]
    stored = read_run("out")
    for row in results[:4].to_dict("records"):
        assert stored.example(SampleKey.of(row), "theirs").mean.tolist() == mean
    for row, cause in {4: f"no file {ids[4]}.*", 5: "cannot be read", 6: "keep only the mean"}.items():
        assert cause in results.message[row]
    assert "header=False" in notices() and "taken for padding" in notices()


def test_under_a_window_a_mean_of_another_length_fails():
    ids = write_optima(window=1)
    Path(f"means/{ids[1]}.csv").write_text("1.5,2.5")
    results = scored(window=1)
    assert results.status.tolist() == ["ok", "error", "ok"] and "must have 8 points" in results.message[1]


@pytest.mark.parametrize(
    ("exported", "asked", "cause"),
    [
        ({}, {"seed": 1}, "for other series"),
        ({}, {"window": 2}, "under another window"),
        ({"window": 2}, {}, "under another window"),
        ({"window": 2}, {"window": 3}, "under another window"),
        ({}, {"n": 9}, "for other samples"),
        ({"data": np.eye(4, 9)}, {"data": np.eye(4, 9), "z_normalise": True}, "for other series"),
    ],
)
def test_means_of_other_samples_are_refused_before_anything_is_stored(exported, asked, cause):
    write_optima(**exported)
    with pytest.raises(ValueError, match=f"--means theirs: the means in means were made {cause}"):
        scored(**asked, out="out")
    assert not Path("out").exists()


def test_one_stale_mean_is_refused_but_further_ones_do_no_harm():
    ids = write_optima()
    Path("samples").rename("earlier")
    write_optima(seed=1)
    assert scored(samples=2).error_pct.tolist() == [0, 0]
    Path(f"means/{ids[2]}.csv").unlink()
    with pytest.raises(ValueError, match="for other series"):
        scored()


def test_a_changed_mean_or_time_is_noticed(capsys):
    ids = write_optima()
    scored(out="out")
    assert scored(out="out", progress=True).error_pct[1] == 0 and "stored already" in capsys.readouterr().err
    Path(f"means/{ids[1]}.csv").write_text("1.5,2.5")
    assert scored(out="out").mean_length[1] == 2
    Path("means/seconds.csv").write_text(f"id,seconds\n{ids[1]},0.25\n")
    results = scored(out="out")
    assert results.seconds.fillna(-1).tolist() == [-1, 0.25, -1] and not results.seconds_measured.any()
    lines = [
        f"{hashlib.sha256(file.read_bytes()).hexdigest()}  {file.name}\n"
        for file in sorted(Path("means").iterdir())
    ]
    checksum = hashlib.sha256("".join(lines).encode()).hexdigest()
    assert read_run("out").provenance.plugins == {"theirs": {"means/": checksum}}


def test_times_are_read_as_people_save_them_or_refused():
    a, b, _ = write_optima()
    suite = load_suite(Request(suite="rw", n=8, samples=2))

    def times(text):
        Path("means/seconds.csv").write_text(text, encoding="utf-8")
        folder = MeansFolder(Path("means"))
        return [folder.outcome(named.key, named.sample).seconds for named in ids_of(suite)]

    for text in (
        f"id, seconds\n{a}, 1.5\n\n{b},\n",
        f"{a}.txt,15e-1",
        f"\ufeffSeconds;ID\r\n1,5;{a}\r\n",
        f'"","id","seconds"\n"1","{a}",1.5\n"2","{b}",NA\n',
    ):
        assert times(text) == [1.5, None], text
    for text, cause in {
        f"id,seconds\n{a},-1": "row 2 has '-1' in place of a number",
        f"id,seconds\n{a},2 min": "row 2 has '2 min'",
        f"id,seconds\n{a},1,5": "row 2 has more cells",
        f"id,ms\n{a},1": "in place of the header id,seconds",
        f"{a},1\n{a},2": "a second time",
        f"{a[:-16]}{'0' * 16},1": "the times of other samples",
    }.items():
        with pytest.raises(ValueError, match=cause):
            times(text)
