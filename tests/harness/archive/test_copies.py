import csv
import subprocess
import sys

import numpy as np
import pytest

from harness.suites.archive import PAPER_SETS, copies, load_sets
from harness.suites.archive.catalogue import ENTRIES, current_name
from tests.harness.archive.made_up_sets import files_of, save, values_of


def load(names, folder=None):
    return load_sets(names, data_dir=folder, offline=True)


def test_every_set_goes_by_its_names():
    assert (len(ENTRIES), len(PAPER_SETS)) == (128, 27)
    for name, entry in ENTRIES.items():
        assert current_name(name.upper()) == current_name(entry.name_in_2015) == name
    assert current_name("50Words") == "FiftyWords"
    assert current_name("sonyaiborobotsurfaceII") == "SonyAIBORobotSurface2"


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["Trace", "GunPiont"], "unknown data set 'GunPiont'. Did you mean 'GunPoint'"),
        (["../Trace"], "unknown data set"),
        (["Trace", "Wafer"], "cannot get Wafer: .*--data-dir"),
        ([], "names no data set"),
    ],
)
def test_a_named_set_is_never_skipped(names, message):
    with pytest.raises(ValueError, match=message):
        load(names)


def test_the_folder_comes_before_the_cache_and_may_have_old_names(tmp_path, monkeypatch):
    save(copies.cache_folder("Lightning2"), files_of("Lightning2", values=values_of("Lightning2") + 1))
    save(tmp_path / "UCR" / "Lighting2", files_of("Lighting2", "", values_of("Lightning2")))
    monkeypatch.setenv("HARNESS_UCR_DIR", str(tmp_path))
    (dataset,), notices = load(["lightning2", "Lighting2"])
    assert (dataset.name, notices) == ("Lightning2", [])
    np.testing.assert_array_equal(dataset.series, values_of("Lightning2"))


def test_the_altered_copies_of_the_2018_archive_are_passed_over(tmp_path):
    save(tmp_path / "PLAID", files_of("PLAID"))
    save(tmp_path / "Missing_value_adjusted" / "PLAID", files_of("PLAID", values=values_of("PLAID") + 1))
    np.testing.assert_array_equal(load(["plaid"], tmp_path)[0][0].series, values_of("PLAID"))


def test_a_copy_of_another_shape_is_flagged_and_own_sets_can_be_named(tmp_path):
    save(tmp_path, files_of("ECG200", values=np.ones((6, 5))) | files_of("Mine", values=np.ones((2, 3))))
    datasets, (notice,) = load(["ecg200", "mine"], tmp_path)
    assert [dataset.name for dataset in datasets] == ["ECG200", "Mine"]
    assert "it has 6 series of length 5, and the archive 200 of length 96" in notice


def test_a_wrong_folder_is_an_error(tmp_path):
    with pytest.raises(ValueError, match=r"--data-dir: .* does not exist"):
        load(None, tmp_path / "nowhere")


def test_a_part_of_the_suite_says_so_and_has_no_stand_in(tmp_path):
    save(tmp_path, files_of("ECG200"))
    datasets, notices = load(None, tmp_path)
    assert "ECG200" in {dataset.name for dataset in datasets} <= set(PAPER_SETS)
    assert "not the paper's suite" in notices[0]


def test_the_fallback_explains_itself_and_imports_no_package():
    script = (
        "import sys; from harness.suites.archive import load_sets\n"
        "sets, notices = load_sets(None, data_dir=None, offline=True)\n"
        "print(sets[-1].description, *notices, {'tslearn', 'aeon', 'requests'} & set(sys.modules))"
    )
    output = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    for part in "200 series of length 275", "not the paper's suite", "Trace (tslearn)", "--data-dir", "set()":
        assert part in output


def test_half_a_set_in_a_package_does_not_count(tmp_path, monkeypatch):
    monkeypatch.setattr(copies, "_package_folder", lambda package: tmp_path / package)
    folder = tmp_path / "aeon" / "datasets" / "data" / "ECG200"
    save(folder, files_of("ECG200", ".ts"))
    assert load(["ECG200"])[1] == ["Taken from installed packages: ECG200 (aeon)."]
    (folder / "ECG200_TEST.ts").unlink()
    with pytest.raises(ValueError, match="cannot get any set"):
        load(None)


def test_the_papers_sets_have_the_papers_shapes(shared):
    datasets, notices = load(None, shared / "ucr")
    table = csv.DictReader((shared / "paper" / "datasets.csv").read_text().splitlines())
    expected = [(row["dataset"], int(row["series"]), int(row["length"])) for row in table]
    assert [(data.name, *np.shape(data.series)) for data in datasets] == expected
    assert notices == []
