"""A table as LaTeX that needs no package and fits the text of an `article` page.

TeX cannot be asked for widths here, so they are estimated from above, in points at footnote size.
"""

import math
import re
from collections.abc import Iterator, Sequence

from ucray.report.table import Table
from ucray.report.text import for_latex, pdflatex_sets

PAGE_WIDTH, PAGE_LINES, PADDING = 345.0, 42, 6.0
_TEXT_WIDTHS = (170.0, 110.0, 80.0, 60.0)  # the most for a column of text, tried in turn
_HEADING_WIDTH = 50.0  # a longer word in the heading of a column of numbers is broken
_CAPTION_WORD = 150.0
_WIDTHS = {",.:;!'()[]ijlft -": 3.4, "0123456789$acegorsz": 4.3, "bdhknpquvxy": 4.8}
_LETTER, _WIDE_LETTER, _CODE_POINT = 7.2, 10.0, 50.0


def to_latex(table: Table, name: str) -> str:
    """Too wide, it is set in bands that repeat the first columns; too long, in several floats."""
    headings, *rows = table.lines()
    layouts = [_Layout(table, [headings, *rows], most) for most in _TEXT_WIDTHS]
    layout = min(layouts, key=lambda each: len(each.bands))
    notes = _breakable(" ".join(table.notes), _CAPTION_WORD)
    floats, label = [], "tab:" + re.sub(r"[^A-Za-z0-9-]", lambda m: f".{ord(m[0]):x}", name)
    pages = list(layout.pages(headings, rows, math.ceil(_width(" ".join(table.notes)) / 300)))
    for number, blocks in enumerate(pages):
        caption = _breakable(table.title + ", continued" * bool(number), _CAPTION_WORD)
        lines = [
            r"\begin{table}[htbp]",
            r"\centering",
            rf"\caption{{{caption}.}}\label{{{label}{f':{number + 1}' * bool(number)}}}",
            rf"\smallskip\footnotesize\setlength{{\tabcolsep}}{{{PADDING / 2:g}pt}}",
            "\n\\par\\medskip\n".join(blocks),
            *[rf"\par\smallskip\raggedright {notes}\par"] * (bool(notes) and blocks is pages[-1]),
            r"\end{table}",
        ]
        floats.append("\n".join(lines) + "\n")
    return "\n".join(floats)


class _Layout:
    def __init__(self, table: Table, lines: list[list[str]], most: float) -> None:
        self.numeric = [bool(column.style) for column in table.columns]
        self.widths = []
        for numeric, (heading, *cells) in zip(self.numeric, zip(*lines, strict=True), strict=True):
            word = min(max(map(_width, heading.split()), default=0), _HEADING_WIDTH)
            widest = max(map(_width, cells if numeric else [heading, *cells]), default=0)
            self.widths.append(
                math.ceil(min(max(widest, word), _TEXT_WIDTHS[0] if numeric else most))
            )
        keys = list(range(min([*self.numeric, True].index(True), 2)))
        self.bands = [keys.copy()]
        for column in range(len(keys), len(self.widths)):
            band = self.bands[-1]
            if band != keys and sum(self.widths[k] + PADDING for k in [*band, column]) > PAGE_WIDTH:
                self.bands.append(keys.copy())
            self.bands[-1].append(column)

    def pages(self, headings: list[str], rows: list[list[str]], spare: int) -> Iterator[list[str]]:
        """The tabulars of each float, leaving `spare` lines for the notes."""
        page: list[str] = []
        used, most = 0, max(PAGE_LINES - spare, 10)
        for band in self.bands:
            held, used = list[list[str]](), used + self._height(headings, band) + 1
            for row in rows:
                if used + self._height(row, band) > most and (page or held):
                    yield page + ([self._tabular(headings, held, band)] if held else [])
                    page, held, used = [], [], self._height(headings, band) + 1
                held.append(row)
                used += self._height(row, band)
            page.append(self._tabular(headings, held, band))
        yield page

    def _height(self, line: list[str], band: list[int]) -> int:
        shares = [_width(line[k]) / max(self.widths[k], 1) for k in band]
        return max(1 if share <= 1 else math.ceil(1.3 * share) for share in shares)

    def _tabular(self, headings: list[str], rows: list[list[str]], band: list[int]) -> str:
        alignment = "".join("r" if self.numeric[k] else "l" for k in band)
        lines = [self._line(headings, band, "b"), r"\hline"]
        lines += [self._line(row, band, "t") for row in rows]
        opening = rf"\begin{{tabular}}{{{alignment}}}"
        return "\n".join([opening, r"\hline", *lines, r"\hline", r"\end{tabular}"])

    def _line(self, cells: Sequence[str], band: list[int], place: str) -> str:
        return " & ".join(self._cell(cells[k], k, place) for k in band) + r" \\"

    def _cell(self, text: str, column: int, place: str) -> str:
        if _width(text) <= (width := self.widths[column]):
            return for_latex(text)
        side = r"\raggedleft" if self.numeric[column] else r"\raggedright"
        return rf"\parbox[{place}]{{{width}pt}}{{{side}\strut {_breakable(text, width)}\strut}}"


def _breakable(text: str, width: float) -> str:
    """A word that is wider than its line may break after any letter."""
    return " ".join(
        for_latex(word) if _width(word) <= width else r"\hspace{0pt}".join(map(for_latex, word))
        for word in text.split(" ")
    )


def _width(text: str) -> float:
    return sum(map(_char_width, text))


def _char_width(char: str) -> float:
    if not pdflatex_sets(char):
        return _CODE_POINT
    other = _WIDE_LETTER if char in "MWÆŒŴ…" else _LETTER
    return next((width for chars, width in _WIDTHS.items() if char in chars), other)
