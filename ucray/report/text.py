"""Users' names, kept as text wherever they are shown."""

import re
import unicodedata
from itertools import groupby

_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # After the \\ that ends a row, these would be read as its options.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
} | {special: "\\" + special for special in "&%$#_{}"}


def printable(text: str) -> str:
    """With control characters spelt out, as terminals obey them and XML forbids them."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def shortened(text: str, most: int) -> str:
    """Cut in the middle, since names tend to differ at their ends."""
    text = printable(text)
    return text if len(text) <= most else f"{text[: most // 2 - 1]}…{text[-(most // 2) :]}"


def for_latex(text: str) -> str:
    """Where pdfLaTeX has no letter it shows the code point. XeLaTeX and LuaLaTeX get the letter."""
    parts = []
    for known, chars in groupby(text, pdflatex_sets):
        run = "".join(chars)
        codes = " ".join(f"U+{ord(char):04X}" for char in run)
        escaped = "".join(_LATEX.get(char, char) for char in run)
        parts.append(escaped if known else rf"\ifdefined\Umathchar {run}\else({codes})\fi{{}}")
    return "".join(parts)


def pdflatex_sets(char: str) -> bool:
    spelt = unicodedata.normalize("NFD", char)
    accented = char < "\u0180" and spelt[0].isascii() and "\u0328" not in spelt  # no ogonek
    return accented or char in "ßøØæÆœŒłŁ…"


def for_markdown(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|$&~#!])", r"\\\1", text)


def for_csv(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running the cell as a formula."""
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
