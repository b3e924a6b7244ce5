"""`ucray report`: tables in the terminal, a page, and exports."""

import math
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ucray.model.errors import InputError


class Export(StrEnum):
    csv = "csv"
    md = "md"
    tex = "tex"
    xlsx = "xlsx"
    svg = "svg"
    pdf = "pdf"
    png = "png"


def report(
    folders: Annotated[
        list[Path], typer.Argument(metavar="DIR...", help="Results folders, finished or not.")
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where to write. [default: the first DIR]")
    ] = None,
    export: Annotated[
        list[Export] | None,
        typer.Option(
            help="Also save tables (csv, md, tex), best schedules (csv, xlsx) or figures "
            "(svg, pdf, png). May be repeated."
        ),
    ] = None,
    target: Annotated[
        float | None,
        typer.Option(metavar="COST", help="The cost that counts as a success, for one case."),
    ] = None,
) -> None:
    """Summarise and compare runs, and write report.html."""
    from ucray.report.build import write_report

    if target is not None and not math.isfinite(target):
        raise InputError(f"--target must be a finite cost, not {target}")
    write_report(folders, out or folders[0], {kind.value for kind in export or ()}, target)


def compare(
    folders: Annotated[
        list[Path],
        typer.Argument(metavar="DIR...", help="Results folders, or one that holds a study."),
    ],
) -> None:
    """Say what changed from the first result, and whether the gaps and draws show that."""
    from ucray.report.compare import compare as print_comparisons

    print_comparisons(folders)
