"""The rest of a schedule, beyond its plants' output, as rows of the `grid` table and back."""

from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa

from ucray.formats.solution import ONE_BUS, named_rows, row_names
from ucray.model.case import Case, Floats
from ucray.model.schedule import Schedule, table_shapes

Series = tuple[str, str | None, str, Floats]  # a quantity, its reserve product, a name and values


def to_rows(run_id: str, case: Case, schedule: Schedule, schema: pa.Schema) -> pa.Table | None:
    series = list(named_rows(case, schedule))
    if schedule.price is not None and not (case.units or case.renewables):
        series.append(("price", None, ONE_BUS, schedule.price))  # `schedules` has no row to hold it
    if not series:
        return None
    which = np.repeat(np.arange(len(series)), case.steps)
    quantity, product, name, values = zip(*series, strict=True)
    value = np.concatenate(values) + 0.0  # not -0.0
    columns = {
        "run_id": pa.repeat(run_id, len(which)),
        "quantity": pa.array(quantity).take(which),
        "name": pa.array(name).take(which),
        "product": pa.array(product, pa.string()).take(which),
        "hour": np.tile(np.arange(1, case.steps + 1, dtype=np.int32), len(series)),
        "value": pa.array(value, mask=~np.isfinite(value)),
    }
    return pa.table(columns, schema)


def from_rows(case: Case, rows: pa.Table) -> dict[str, Floats]:
    """One run's tables, by their fields of Schedule. Raises LookupError or ValueError on damage."""
    return from_series(case, _series(rows, case.steps))


def from_series(case: Case, series: Iterable[Series]) -> dict[str, Floats]:
    shapes, tables = table_shapes(case), dict[str, Floats]()
    if np.isfinite(case.shed_price).any():
        tables["shed"] = np.zeros(shapes["shed"])  # only the buses that shed have rows
    products = {product.name: k for k, product in enumerate(case.reserve_products)}
    index: dict[str, dict[str, int]] = {}
    for quantity, product, name, values in series:
        if quantity == "price":
            tables["price"] = values
            continue
        if quantity not in index:
            index[quantity] = {row: k for k, row in enumerate(row_names(case, quantity))}
            tables[quantity] = np.zeros(shapes[quantity])
        table = tables[quantity] if product is None else tables[quantity][products[product]]
        table[index[quantity][name]] = values
    return tables


def _series(rows: pa.Table, steps: int) -> Iterator[Series]:
    firsts = rows.take(np.arange(0, len(rows), steps))
    labels = (firsts[column].to_pylist() for column in ("quantity", "product", "name"))
    return zip(*labels, rows["value"].to_numpy().reshape(-1, steps), strict=True)
