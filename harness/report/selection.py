"""Which of a run's algorithms a report shows, in which order, under which names, and which it is about.

Errors are derived before anything is selected, so leaving an algorithm out changes no other's error.
"""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal, InvalidOperation
from functools import cached_property

import numpy as np
import pandas as pd

from harness.arguments import bad_value, text, texts
from harness.formatting import enumeration
from harness.records import KEY_COLUMNS, StoredRun, Sweep
from harness.report.background import Conditions, keys_of
from harness.report.findings import Findings, analyse
from heuristics.suggestions import did_you_mean

Names = str | Iterable[str]
Renaming = Mapping[str, str] | str | Iterable[str]


@dataclass(frozen=True, eq=False)
class Selection:
    """The part of a run that is shown. All but `run` uses the names that the reader sees.

    Attributes:
        results: The rows of the algorithms that are shown.
        labels: The label under which the run stores each of them.
        order: The order that the user gave, if any.
        focus: The algorithm that the verdict is about, or the settings of a sweep, of which the best is.
        sweeps: Those of which two or more settings are shown, by their stored label and their parameters.
        unselected: How many rows were left out.
    """

    run: StoredRun
    results: pd.DataFrame
    labels: dict[str, str]
    order: tuple[str, ...]
    focus: tuple[str, ...]
    sweeps: dict[tuple[str, ...], Sweep]
    unselected: int

    @property
    def improvements(self) -> pd.DataFrame | None:
        if self.run.improvements is None:
            return None
        return _renamed(self.run.improvements, {label: name for name, label in self.labels.items()})

    @cached_property
    def findings(self) -> Findings:
        stored = self.run.measurements
        others = stored[~stored["algorithm"].isin(self.labels.values()) & (stored["status"] == "ok")]
        hidden = set(stored["algorithm"].unique()) - set(self.labels.values())
        conditions = replace(
            Conditions.of(self.run),
            notices=tuple(one for one in self.run.provenance.notices if _subject(one) not in hidden),
            improvements=self.improvements,
            unselected=self.unselected,
            answered_by_others=keys_of(others),
        )
        return analyse(self.results, conditions, order=self.order, focus=self.focus)


def select(
    run: StoredRun,
    results: pd.DataFrame,
    algos: Names | None = None,
    rename: Renaming | None = None,
    focus: str | None = None,
) -> Selection:
    """The arguments are those of `write_report`."""
    stored = _stored_labels(run.measurements, results)
    present = {label: name for name, label in stored.items()}
    sweeps = [_with_names(sweep, present) for sweep in run.provenance.sweeps]
    families: dict[str, list[str]] = {}
    for sweep in sweeps:
        families.setdefault(sweep.label, []).extend(sweep.settings)
    known = [*stored, *(label for label, settings in families.items() if settings and label not in stored)]
    given = _renaming(rename, known)
    names = {name: name for name in stored}
    for sweep in sweeps:
        if sweep.label in given:
            names |= {one: f"{given[sweep.label]} ({setting_text(sweep, one)})" for one in sweep.settings}
    names |= {old: new for old, new in given.items() if old in stored}
    old_names = {new: old for old, new in (names | given).items()}

    def rows_of(flag: str, typed: str) -> list[str]:
        name = _find(typed, known) or old_names.get(typed)
        if name is None:
            raise _unknown(flag, typed, known)
        return [name] if name in stored else families[name]

    asked = [] if algos is None else [name for one in texts("algos", algos) for name in rows_of("algos", one)]
    shown = {name: names[name] for name in asked or stored}
    for name, count in Counter(shown.values()).items():
        if count > 1:
            alike = enumeration([old for old, new in shown.items() if new == name])
            raise ValueError(f"--rename would give {alike} the same name, {name!r}")
    about = [] if focus is None else rows_of("focus", text("focus", focus, "an algorithm's name"))
    if about and not shown.keys() & about:
        raise ValueError(f"--focus names {focus!r}, which --algos leaves out")
    own = [name for name in shown if stored[name] not in run.provenance.baselines]
    if not about and len(own) == 1 < len(shown):
        about = own
    rows = _renamed(results, shown)
    renamed = {
        (sweep.label, *sweep.parameters): _with_names(sweep, shown)._replace(
            label=given.get(sweep.label, sweep.label)
        )
        for sweep in sweeps
    }
    return Selection(
        run,
        rows,
        labels={new: stored[old] for old, new in shown.items()},
        order=tuple(shown.values()) if asked else (),
        focus=tuple(dict.fromkeys(shown[name] for name in about if name in shown)),
        sweeps={key: sweep for key, sweep in renamed.items() if len(sweep.settings) > 1},
        unselected=len(results) - len(rows),
    )


def value_text(value: float | str) -> str:
    """A parameter's value, with all its digits."""
    return value if isinstance(value, str) else str(value).removesuffix(".0")


def setting_text(sweep: Sweep, name: str, without: str = "") -> str:
    """Such as "epochs=5, step=0.1", for one of a sweep's algorithms."""
    values = zip(sweep.parameters, sweep.settings[name], strict=True)
    return ", ".join(f"{field}={value_text(value)}" for field, value in values if field != without)


def _subject(notice: str) -> str:
    """A notice about one algorithm opens with its label. A word with a capital opens a plain sentence."""
    word = notice.partition(" ")[0]
    return "" if word.isalpha() and word[0].isupper() else word.removesuffix(":")


def _with_names(sweep: Sweep, names: Mapping[str, str]) -> Sweep:
    return sweep._replace(settings={names[old]: one for old, one in sweep.settings.items() if old in names})


def _renamed(rows: pd.DataFrame, names: Mapping[str, str]) -> pd.DataFrame:
    """The rows of these algorithms alone."""
    kept = rows[rows["algorithm"].isin(names)]
    return kept.assign(algorithm=kept["algorithm"].astype(str).map(names).astype(str)).reset_index(drop=True)


def _find(typed: str, known: Sequence[str]) -> str | None:
    """The known label that `typed` spells, with its pinned fields in any order and its numbers in any form."""

    def value(word: str) -> Decimal | str:
        try:
            return number if (number := Decimal(word)).is_finite() else word
        except InvalidOperation:
            return word

    def parts(label: str) -> list[object]:
        name, *pins = label.split(":")
        return [name, *(list(map(value, re.split("[=/]", pin))) for pin in sorted(pins))]

    return typed if typed in known else next((one for one in known if parts(one) == parts(typed)), None)


def _unknown(flag: str, typed: str, known: Sequence[str]) -> ValueError:
    return ValueError(
        f"--{flag}: the run has no results of {typed!r}.{did_you_mean(typed, known)} "
        f"It has: {', '.join(known) or 'none yet'}"
    )


def _renaming(rename: Renaming | None, known: Sequence[str]) -> dict[str, str]:
    if rename is None:
        return {}
    if isinstance(rename, Mapping):
        pairs = list(rename.items())
    else:
        several = isinstance(rename, Iterable) and not isinstance(rename, str)
        pairs = [_split(text("rename", one, "OLD=NEW"), known) for one in (rename if several else [rename])]
    names: dict[str, str] = {}
    for typed, new in pairs:
        old = _find(text("rename", typed, "an algorithm's name").strip(), known)
        if old is None:
            raise _unknown("rename", typed, known)
        if names.setdefault(old, text("rename", new, f"a new name for {old}").strip()) != new.strip():
            raise ValueError(f"--rename gives {old} two names, {names[old]!r} and {new!r}")
    return names


def _split(pair: str, known: Sequence[str]) -> tuple[str, str]:
    """Both sides of OLD=NEW may hold "=", so OLD is the longest start that is an algorithm."""
    splits = [(pair[:at], pair[at + 1 :]) for at, character in enumerate(pair) if character == "="]
    if not splits or _find(pair, known):
        raise bad_value("rename", "OLD=NEW", pair)
    return next((split for split in reversed(splits) if _find(split[0].strip(), known)), splits[-1])


def _stored_labels(measurements: pd.DataFrame, results: pd.DataFrame) -> dict[str, str]:
    """The stored label of each algorithm in `results`. One that was renamed in the frame is known by its rows."""
    keys = [*KEY_COLUMNS, *(["repeat"] if "repeat" in results and "repeat" in measurements else [])]
    columns = [*keys, "cost", "seconds"]
    stored = dict(iter(measurements[[*columns, "algorithm"]].groupby("algorithm", observed=True)))

    def holds(label: str, rows: pd.DataFrame) -> bool:
        both = rows[columns].merge(stored[label], on=keys)
        ours, theirs = (both[[f"cost{side}", f"seconds{side}"]].to_numpy(float) for side in ("_x", "_y"))
        return len(both) == len(rows) and np.allclose(ours, theirs, rtol=1e-9, atol=0, equal_nan=True)

    labels: dict[str, str] = {}
    for name, rows in results.groupby("algorithm", observed=True, sort=False):
        free = [label for label in stored if label not in labels.values()]
        candidates = sorted(free, key=lambda label: label != name)
        labels[str(name)] = next((label for label in candidates if holds(label, rows)), str(name))
    return labels
