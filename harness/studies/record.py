"""What a study's page says about its own making. None of it names a path outside the working folder."""

import shlex
from importlib import metadata
from pathlib import Path

from harness.report.numbers import counted
from harness.report.table import Table
from harness.running.provenance import describe_run
from harness.studies.catalogue import Study
from harness.studies.page import Page
from harness.studies.runs import Runs
from harness.suites.archive import PAPER_SETS


def size_notices(study: Study, runs: Runs) -> list[str]:
    """Where the study is less than the paper's, or than was asked for."""
    notices = []
    fewest = min((batch.sizes.min() for batch in runs.batches), default=0)
    if fewest < study.paper_samples:
        notices.append(
            f"This is smaller than the paper's experiment: {counted(fewest, 'sample')} a group, "
            f"where the paper has {study.paper_samples:,}."
        )
    sets = runs.checksums
    if sets and (study.paper_samples or study.algos is None) and set(sets) != set(PAPER_SETS):
        others = [name for name in sets if name not in PAPER_SETS]
        notices.append(
            f"It covers {len(sets) - len(others)} of the paper's {len(PAPER_SETS)} UCR sets"
            + (f", and also {', '.join(others)}." if others else ".")
        )
    if unlike := [name for name in sets if _differs_from_archive(name, runs)]:
        notices.append(f"The copy of {', '.join(unlike)} has another shape than the archive's.")
    if failures := sum(batch.failures for batch in runs.batches):
        notices.append(f"An algorithm failed in {counted(failures, 'case')}; averages leave those out.")
    return notices


def describe_what_ran(name: str, runs: Runs, out: Path | None, page: Page) -> None:
    page.heading("What ran")
    words = ["harness", "study", name]
    if runs.batches:
        words += ["--samples", str(runs.samples), "--seed", str(runs.seed)]
    for flag, values in (("--datasets", runs.datasets), ("--algos", runs.chosen_algos)):
        words += [flag, ",".join(values)] if values else []
    if out and not out.expanduser().is_absolute() and ".." not in out.parts:
        words += ["--out", out.as_posix()]
    page.listing(shlex.join(words))
    if runs.batches:
        rows = [
            [
                batch.description,
                f"{len(batch.sizes):,}",
                " to ".join(f"{size:,}" for size in sorted({batch.sizes.min(), batch.sizes.max()})),
                f"{batch.sizes.sum():,}",
            ]
            for batch in runs.batches
        ]
        page.table(Table("", ["Samples", "Groups", "In each", "In all"], rows))
    here = describe_run({library: metadata.version(library) for library in ("numba", "numpy")})
    facts = [batch.facts for batch in runs.batches] or [here]
    with_algorithms = [fact for fact in facts if not fact.get("probing")]
    versions = {
        name: version for fact in [here, *with_algorithms] for name, version in fact["versions"].items()
    }
    page.say(f"Hardware: {'; '.join(dict.fromkeys(fact['hardware'] for fact in facts))}.")
    page.say(
        f"Commit {here['commit'] or 'not known'}, with "
        f"{', '.join(f'{library} {version}' for library, version in versions.items())}."
    )
    if checksums := runs.checksums:
        page.say("The data are from the UCR Time Series Classification Archive (Dau et al., 2018).")
        page.table(
            Table("SHA-256 of the data", ["Data set", "SHA-256"], list(checksums.items()), "", 2), folded=True
        )


def _differs_from_archive(name: str, runs: Runs) -> bool:
    notices = [notice for batch in runs.batches for notice in batch.facts["notices"]]
    return any(
        notice.startswith(f"{name} in ") and "differs from the archive" in notice for notice in notices
    )
