"""Page set-up for a worksheet: as few pages as leave it legible."""

import math
from collections.abc import Sequence
from typing import Any

# In points. The page is what A4 and Letter both hold within the margins.
_SHORT_SIDE, _LONG_SIDE = 535.0, 715.0
_ROW, _HEADINGS = 15.0, 60.0
_LEAST_SCALE = 0.5


def set_up_pages(page: Any, widths: Sequence[float], rows: int) -> None:
    """`widths` are in characters. Each page has room for the headings and the first column."""
    first, *others = (5.25 * width + 3.75 for width in widths)

    def pages(width: float, height: float) -> tuple[int, int]:
        across = sum(others) / (width / _LEAST_SCALE - first)
        down = rows * _ROW / (height / _LEAST_SCALE - _HEADINGS)
        return max(1, math.ceil(across)), max(1, math.ceil(down))

    upright, sideways = pages(_SHORT_SIDE, _LONG_SIDE), pages(_LONG_SIDE, _SHORT_SIDE)
    if math.prod(sideways) < math.prod(upright):
        page.set_landscape()
        page.fit_to_pages(*sideways)
    else:
        page.fit_to_pages(*upright)
    page.set_margins(left=0.4, right=0.4, top=0.4, bottom=0.65)
    page.set_footer("&L&A&RPage &P of &N")
