"""Tables in the terminal. Names are never read as markup, and numbers are never cut."""

from rich import box
from rich.cells import cell_len
from rich.console import Console, JustifyMethod
from rich.table import Table as RichTable
from rich.text import Text

from ucray.report.table import Table

_KEY_COLUMNS = 2
_GUTTER = 2


def print_table(table: Table) -> None:
    """A table wider than the terminal is shown in slices, each with the first two columns."""
    headings, *rows = lines = table.lines()
    widths = [max(map(cell_len, column)) + _GUTTER for column in zip(*lines, strict=True)]
    console = Console()
    room = console.width
    if not console.is_terminal:
        console.width = room = max(sum(widths), 100)
    console.print(Text(table.title, "bold"))
    for chosen in _slices(widths, room):
        grid = RichTable(box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 1, 0, 0), pad_edge=False)
        for i in chosen:
            numeric = bool(table.columns[i].style)
            justify: JustifyMethod = "right" if numeric else "left"
            grid.add_column(Text(headings[i]), justify=justify, no_wrap=numeric, overflow="fold")
        for row in rows:
            grid.add_row(*(Text(row[i]) for i in chosen))
        console.print(grid)
        console.print()
    console.print(Text("\n".join(table.notes) + "\n", "dim"), soft_wrap=True)


def _slices(widths: list[int], room: int) -> list[list[int]]:
    keys = list(range(_KEY_COLUMNS))
    slices = [[*keys, _KEY_COLUMNS][: len(widths)]]
    for column in range(_KEY_COLUMNS + 1, len(widths)):
        if sum(widths[i] for i in [*slices[-1], column]) - _GUTTER > room:
            slices.append([*keys])
        slices[-1].append(column)
    return slices
