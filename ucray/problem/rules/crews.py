"""A crew starts only so many units within any 60 minutes."""

import math

import numpy as np

from ucray.model.series import SAME_HOURS
from ucray.problem.builder import NO_ROW, Builder, Requirement, Source


def add_crews(builder: Builder) -> None:
    width = min(math.ceil(1 / builder.case.step_hours - SAME_HOURS), builder.steps)
    spans = np.arange(width)[:, None] + np.arange(builder.steps - width + 1)
    for n, crew in enumerate(builder.case.crews):
        most = np.full(spans.shape[1], crew.max_starts)
        source = Source("crews", n, "max_starts")
        rows = builder.rows(f"crew {crew.name}", -most, in_mw=False, source=source)
        builder.add(rows, builder.start[builder.units(crew.units)][:, spans], -1.0)
        by_step, none = np.append(np.full(width - 1, NO_ROW), rows), np.full(builder.steps, NO_ROW)
        builder.requirements.append(Requirement("crew_price", n, by_step, none, None))
