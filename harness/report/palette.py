"""A colour, dash and marker for each algorithm, which follow from its label and so stay with it."""

from collections import Counter
from collections.abc import Iterable
from hashlib import blake2b
from typing import Any, NamedTuple

# Paul Tol's "muted" scheme, which is made for colour-blind readers, and black.
COLOURS = (
    *("#332288", "#CC6677", "#44AA99", "#AA4499", "#999933"),
    *("#117733", "#88CCEE", "#882255", "#DDCC77", "#000000"),
)
_DASHES = ("-", "--", ":", "-.")
_MARKERS = ("o", "s", "^", "v", "D", "P", "X", "<", ">", "*", "p", "h", "d")
# With this salt, no two of the built-in algorithms ask for the same colour, nor do two of the peers.
_SALT = 24937110


class Style(NamedTuple):
    color: str
    linestyle: str
    marker: str
    markerfacecolor: str

    def line(self, **changes: Any) -> dict[str, Any]:
        """Keywords for Matplotlib's `plot`."""
        return self._asdict() | changes


def assign_styles(labels: Iterable[str]) -> dict[str, Style]:
    """Styles for algorithms that are shown together, in the order given, which has no effect on the styles.

    Of two labels that hash to one colour the shorter keeps it, and the other takes the next free one. When
    none is free, colours repeat with another dash and marker.
    """
    wishes = {label: _wish(label) for label in labels}
    by_priority = sorted(wishes, key=lambda label: (len(label), label))
    keepers = {wishes[label]: label for label in reversed(by_priority)}
    styles = {label: _style(colour, 0) for colour, label in keepers.items()}
    uses = Counter(list(keepers))
    for label in by_priority:
        if label not in styles:
            onwards = ((wishes[label] + step) % len(COLOURS) for step in range(len(COLOURS)))
            colour = min(onwards, key=uses.__getitem__)
            styles[label] = _style(colour, uses[colour])
            uses[colour] += 1
    return {label: styles[label] for label in wishes}


def styles_in_turn(labels: Iterable[str]) -> dict[str, Style]:
    """Styles for lines that are no algorithms, and so need not keep theirs between figures."""
    return {label: _style(index % len(COLOURS), index // len(COLOURS)) for index, label in enumerate(labels)}


def _wish(label: str) -> int:
    digest = blake2b(f"{_SALT}{label}".encode(errors="backslashreplace"), digest_size=8).digest()
    return int.from_bytes(digest) % len(COLOURS)


def _style(colour: int, repeat: int) -> Style:
    marker = _MARKERS[(colour + repeat * len(COLOURS)) % len(_MARKERS)]
    return Style(
        COLOURS[colour], _DASHES[repeat % len(_DASHES)], marker, "white" if repeat % 2 else COLOURS[colour]
    )
