"""`ucray dispatch`."""

import math
from typing import Annotated

import typer

from ucray.cli.cases import CaseArgument
from ucray.model.errors import InputError


def dispatch(
    case: CaseArgument,
    load: Annotated[float, typer.Option(metavar="MW", help="The demand to meet.")],
) -> None:
    """Share one hour's load among the units at least cost."""
    from ucray.cli.progress import say
    from ucray.formats.cases import read_case_with_notes
    from ucray.report.text import printable

    if not 0 <= load < math.inf:
        raise InputError(f"--load: must be a number of MW from 0 up, not {load}")
    system, notes = read_case_with_notes(case)
    for note in notes:
        say(f"note: {note}")

    from ucray.search.hour import dispatch_hour

    hour = dispatch_hour(system, load)
    names = [printable(unit.name) for unit in system.units]
    names += [printable(plant.name) for plant in system.renewables]
    outputs = [*hour.power, *hour.renewable_power]
    rows = [(name, f"{mw:,.4f}", "MW") for name, mw in zip(names, outputs, strict=True)]
    totals = [
        ("load", f"{load:,.4f}", "MW"),
        ("loss", f"{hour.loss:,.4f}", "MW"),
        ("lambda", f"{hour.price:,.4f}", "$/MWh"),
        ("cost", f"{hour.cost:,.2f}", "$/h"),
    ]
    width = max(len(name) for name, _, _ in rows + totals)
    blocks = ["\n".join(f"{n:<{width}} {x:>14} {unit}" for n, x, unit in b) for b in (rows, totals)]
    print(*blocks, sep="\n\n")
