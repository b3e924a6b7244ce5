"""Write the workbook that the tutorial starts from. The utility and its figures are invented."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta
from pathlib import Path

import xlsxwriter

PATH = Path(__file__).parents[1] / "docs/examples/valley.xlsx"
MONDAY = datetime(2031, 1, 6)
UNITS = (
    ("Name", "Fuel", "Pmin (MW)", "Pmax (MW)", "Marginal cost", "Start cost", "Min up", "Staff"),
    ("Mill", "coal", 60, 150, 28, 6000, 8, 41),
    ("Quarry", "coal", 30, 80, 36, 3000, 6, 26),
    ("River", "gas", 40, 110, 48, 1500, 3, 12),
    ("Depot", "oil", 5, 40, 140, 100, 1, 3),
)
# Each hour of a working day, as a percentage of its peak.
DAY = (58, 55, 54, 54, 56, 62, 74, 86, 90, 89, 88, 87)
DAY += (85, 84, 84, 87, 94, 100, 99, 95, 88, 80, 71, 63)
PEAKS = (300, 310, 320, 315, 295, 250, 240)


def week() -> list[Sequence[object]]:
    rows: list[Sequence[object]] = [("Time", "Load (MW)", "Wind (MW)")]
    for hour in range(24 * len(PEAKS)):
        load = PEAKS[hour // 24] * DAY[hour % 24] / 100
        wind = 25 + 20 * math.cos(hour / 21) + 5 * math.sin(hour / 3)
        rows.append((MONDAY + timedelta(hours=hour), round(load), round(wind)))
    return rows


def main() -> None:
    with xlsxwriter.Workbook(PATH, {"default_date_format": "yyyy-mm-dd hh:mm"}) as book:
        book.set_properties({"created": datetime(2026, 1, 1)})  # so that the bytes repeat
        bold = book.add_format({"bold": True, "align": "right"})
        for name, (headers, *rows) in (("Units", UNITS), ("Load", week())):
            sheet = book.add_worksheet(name)
            sheet.set_column(0, len(headers) - 1, 16, book.add_format({"align": "right"}))
            sheet.write_row(0, 0, headers, bold)
            for number, row in enumerate(rows, 1):
                sheet.write_row(number, 0, row)


if __name__ == "__main__":
    main()
