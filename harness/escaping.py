"""Keeps users' text as text, in every format that gives some characters a meaning."""

import hashlib
import re
import unicodedata


def _greek_name(letter: str) -> str:
    return unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")


_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_MARKDOWN_SPECIAL = re.compile(r"[\\`*_\[\]<>|&~$#!@]|(?<=\w)[:.](?=//)|(?<=www)\.|:(?=[\w+-]+:)")
_LATEX = str.maketrans(
    {
        **{character: "\\" + character for character in "&%$#_{}"},
        **{character: "{" + character + "}" for character in "[]*-'"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "`": r"\textasciigrave{}",
        '"': r"\texttt{\char34}",
        "–": "--",
        "−": "$-$",
        "±": r"$\pm$",
        "×": r"$\times$",
        "≤": r"$\leq$",
        "≥": r"$\geq$",
        "∞": r"$\infty$",
        "→": r"$\to$",
        **{letter: rf"$\{_greek_name(letter).lower()}$" for letter in "αβγδεζηθικλμνξπρστυφχψω"},
        **{letter: rf"$\{_greek_name(letter).title()}$" for letter in "ΓΔΘΛΞΠΣΦΨΩ"},
        "\N{NO-BREAK SPACE}": "~",
    }
)


def printable(text: str) -> str:
    """`text` with control characters spelled out, but for line breaks and tabs."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def one_line(text: str) -> str:
    return re.sub("[\n\t]", " ", printable(text))


def markdown_text(text: str) -> str:
    return _MARKDOWN_SPECIAL.sub(r"\\\g<0>", one_line(text))


def latex_text(text: str) -> str:
    return one_line(text).translate(_LATEX)


def figure_text(text: str, limit: int = 44) -> str:
    """A label that Matplotlib does not read as mathematics, cut in the middle to `limit` characters."""
    line = one_line(text)
    if len(line) > limit:
        line = f"{line[: limit // 2 - 1]}…{line[-(limit // 2) :]}"
    return line.replace("$", r"\$")


def spreadsheet_text(text: str) -> str:
    """`text` behind an apostrophe if a spreadsheet would take it for a formula."""
    shown = printable(text)
    return f"'{shown}" if shown.lstrip().startswith(("=", "+", "-", "@")) else shown


def file_stem(text: str) -> str:
    """Part of a file name that is safe everywhere, and distinct even where case is ignored."""
    stem = re.sub("[^a-z0-9]+", "-", text.lower())[:40].strip("-")
    if stem == text:
        return stem
    return f"{stem}_{hashlib.sha256(text.encode(errors='backslashreplace')).hexdigest()[:8]}"
