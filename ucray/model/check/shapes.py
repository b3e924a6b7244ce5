"""Whether a schedule has the tables that its case needs, before any rule is tried on it."""

from collections.abc import Iterator

import numpy as np

from ucray.model.case import Case
from ucray.model.schedule import Schedule, table_shapes

_NEEDED = ("commitment", "power", "renewable_power", "charge", "discharge", "served", "link_flow")
_OPTIONAL = ("spill", "shed", "reserve")  # none at all, if missing


def shape_faults(case: Case, schedule: Schedule) -> Iterator[str]:
    shapes = table_shapes(case)
    # Levels are recomputed, but nothing else says where a cyclic store begins.
    needed = (*_NEEDED, "level") if any(store.cyclic for store in case.storage) else _NEEDED
    for field in (*needed, *_OPTIONAL):
        what, table, shape = field.replace("_", " "), getattr(schedule, field), shapes[field]
        if table is None:
            if shape[0] and field in needed:
                yield f"{what} is missing"
        elif table.shape != shape and (shape[0] or table.size):
            yield f"{what} has shape {table.shape}, not {shape}"
        elif not np.isfinite(table).all():
            yield f"{what} holds a value that is not a finite number"
    if ((schedule.commitment != 0) & (schedule.commitment != 1)).any():
        yield "commitment holds a value other than 0 or 1"
