"""Commands that start, list, show and check cases. Heavy imports wait until one runs."""

import json
import math
import os
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ucray.model.errors import InputError

if TYPE_CHECKING:
    from ucray.model.case import Case
    from ucray.model.schedule import Schedule

CaseArgument = Annotated[
    str,
    typer.Argument(
        metavar="CASE",
        help="A built-in name, a case JSON or YAML, a UnitCommitment.jl file, a PyPSA file or CSV "
        "folder, or an RTS-GMLC folder.",
    ),
]
From = Annotated[
    str | None,
    typer.Option("--from", metavar="DATE", help="Begin on this day, or at this time, of the case."),
]
Days = Annotated[float | None, typer.Option(metavar="N", help="Take so many days of the case.")]


def check(
    case: CaseArgument,
    solution: Annotated[Path, typer.Argument(help="A solution JSON, from any solver.")],
    start: From = None,
    days: Days = None,
) -> None:
    """Judge a schedule against every rule of a case. Exits 1 if one is broken."""
    from ucray.formats.cases import read_case_with_notes
    from ucray.model.check import check as judge
    from ucray.model.check import penalty_lines
    from ucray.model.period import Period
    from ucray.model.wording import listed

    problem, notes = read_case_with_notes(case, period=Period.of(start, days))
    for note in notes:
        typer.echo(f"note: {note}", err=True)
    schedule = _read_schedule(solution, problem)
    verdict = judge(problem, schedule, compare_cost=not math.isnan(schedule.cost))
    for fault in listed(verdict.faults):
        typer.echo(fault)
    for line in penalty_lines(verdict.penalties):
        typer.echo(f"penalty: {line}")
    outcome = "every rule holds" if verdict.ok else f"{len(verdict.faults):,} broken"
    typer.echo(f"cost {verdict.cost:,.2f}; {outcome}")
    if not verdict.ok:
        raise typer.Exit(1)


def _read_schedule(path: Path, case: "Case") -> "Schedule":
    """A solution for other days gets advice. It never chooses the days that it is judged on."""
    from ucray.formats.json_file import read_json
    from ucray.formats.solution import read_solution
    from ucray.model.period import options_for

    data = read_json(path) if case.stamps else None
    stamps = data.get("stamps") if isinstance(data, dict) else None
    its_days = options_for(stamps, case.step_minutes)
    if its_days in (None, options_for(list(case.stamps), case.step_minutes)):
        return read_solution(path, case)
    advice = f"{path}: is for other days than the case; to judge it on its own, give {its_days}"
    try:
        schedule = read_solution(path, case)
    except InputError:
        raise InputError(advice) from None
    typer.echo(f"note: {advice}", err=True)
    return schedule


def cases() -> None:
    """List the built-in cases."""
    from ucray.formats.builtin import DESCRIPTIONS, OPTIMA

    for name, description in DESCRIPTIONS.items():
        typer.echo(f"{name:<22}{description}")
    typer.echo("\nProven optima")
    for name, cost in OPTIMA.items():
        typer.echo(f"{name:<22}{cost:>14,.2f}")


def inspect(
    case: CaseArgument,
    export: Annotated[
        Path | None, typer.Option(help="Also write the case to this new JSON file.")
    ] = None,
    start: From = None,
    days: Days = None,
) -> None:
    """Show how a case is read, its peak load against capacity, and any warnings."""
    from ucray.campaign.failures import refuse_if_infeasible
    from ucray.formats.cases import read_case_with_notes
    from ucray.formats.pglib import case_to_json
    from ucray.formats.summary import describe
    from ucray.model.advice import case_warnings
    from ucray.model.period import Period

    problem, notes = read_case_with_notes(case, period=Period.of(start, days))
    typer.echo("\n".join(describe(problem)))
    for title, lines in (("How it was read", notes), ("Warnings", case_warnings(problem))):
        if lines:
            typer.echo("\n  ".join([f"\n{title}", *lines]))
    if export:
        _create({export: json.dumps(case_to_json(problem), indent=1) + "\n"})
        typer.echo(f"\nWrote {export}")
    refuse_if_infeasible(problem, try_harder=True)


def init(
    folder: Annotated[Path, typer.Argument(help="Where to put the files.")] = Path(),
    grid: Annotated[
        bool, typer.Option("--grid", help="A small grid, with lines and storage.")
    ] = False,
) -> None:
    """Write a working config, case and tables to edit."""
    from ucray.formats.builtin import STARTER

    tables = STARTER / "grid" if grid else STARTER
    paths = [STARTER / "config.yaml", tables / "case.yaml", *sorted(tables.glob("*.csv"))]
    names = [path.name for path in paths]
    texts = {folder / path.name: path.read_text("utf-8") for path in paths}
    name = json.dumps(folder.resolve().name or "case", ensure_ascii=False)  # JSON text is YAML too
    lines = texts[folder / "case.yaml"].splitlines(keepends=True)
    lines = [f"{line}name: {name}\n" if line.startswith("version:") else line for line in lines]
    _create(texts | {folder / "case.yaml": "".join(lines)})
    typer.echo(f"Wrote {', '.join(names)} in {folder.resolve()}. Edit the tables, then:")
    typer.echo(f"  ucray inspect {shlex.quote(str(folder / 'case.yaml'))}")
    typer.echo(f"  ucray run {shlex.quote(str(folder / 'config.yaml'))}")


def _create(contents: dict[Path, str]) -> None:
    """Write new files, or none of them if one is already there."""
    if taken := [str(path) for path in contents if os.path.lexists(path)]:
        raise InputError(f"{', '.join(taken)}: already there, so nothing was written")
    for path, text in contents.items():
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, encoding="utf-8")
        except OSError as error:
            raise InputError(f"{path}: cannot be written: {error.strerror}") from None
