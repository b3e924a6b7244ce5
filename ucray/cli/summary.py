"""What a finished command prints, and the failure that it ends with, if any."""

import math
import shlex
from pathlib import Path
from typing import Any

from ucray.archipelago.errors import RunError
from ucray.archipelago.stop import CLOSED_GAP
from ucray.campaign.campaign import Campaign
from ucray.campaign.failures import none_found
from ucray.model.check import penalty_lines
from ucray.model.errors import InfeasibleError
from ucray.model.wording import counted
from ucray.report.exports import keep_for_people
from ucray.report.text import printable
from ucray.results.reader import Folder, Results
from ucray.results.solutions import stored_penalties

Row = dict[str, Any]
_STOPPED = {
    "seconds": "the time limit was reached",
    "iterations": "the iteration limit was reached",
    "evaluations": "the limit on evaluations was reached",
    "target": "the target was reached",
    "stall": "the search had stalled",
    "gap": "the gap was small enough",
    "proven": "nothing was left to search",
    "windows": "the last window was solved",
    "error": "the run failed",
}


def summarise(campaign: Campaign, folder: Path, csv: bool = False) -> None:
    """From the folder, so that the runs of earlier sittings count too."""
    stored, seeds = Results(folder).folders[0], set(campaign.config.seed_list)
    columns = ["case", "seed", "cost", "error", "least_violation", "unmet", "stop_reason"]
    single = len(campaign) == 1 and not campaign.config.is_study
    table = stored.runs if single else stored.runs.select(columns)
    rows = [row for row in table.to_pylist() if row["seed"] in seeds]
    by_case = {c.name: [row for row in rows if row["case"] == c.name] for c in campaign.cases}
    if campaign.config.is_study:
        _tell_of_study(campaign, stored, csv)
        _raise_failures(campaign, rows, by_case)
        return
    lines = _one_run(rows[0]) if single else [_case_line(*item) for item in by_case.items()]
    for name in by_case:
        paid = penalty_lines(stored_penalties(stored.manifest.solution_path(folder, name)))
        whose = "" if single else f"the best schedule of {name} pays "
        lines += [f"Penalty:  {whose}{line}" for line in paid]
    solution = stored.manifest.solution_path(folder, campaign.cases[0].name)
    if any(row["cost"] is not None for row in rows):
        files = [f"Schedule: {solution}" if len(by_case) == 1 else f"Schedules: {solution.parent}"]
        for case in campaign.cases:
            best = stored.manifest.solution_path(folder, case.name)
            risks, kept = keep_for_people(case, best, workbook=single, csv=csv)
            lines, files = lines + risks, files + kept
        lines += files
        lines.append(f"Tables:   {folder}")
        lines.append(f"Next:     ucray report {shlex.quote(str(folder))}")
    for line in lines:
        print(printable(line), flush=True)
    _raise_failures(campaign, rows, by_case)


def _tell_of_study(campaign: Campaign, stored: Folder, csv: bool) -> None:
    from ucray.report.alternatives import alternatives_in, families
    from ucray.report.compare import print_comparison

    for group in families(alternatives_in(stored)):
        print_comparison(group)
    lines = []
    for case in campaign.cases:
        best = stored.manifest.solution_path(stored.path, case.name)
        lines += [f"Schedule: {best}"] * best.exists() + keep_for_people(case, best, False, csv)[1]
    lines += [f"Tables:   {stored.path}", f"Next:     ucray report {shlex.quote(str(stored.path))}"]
    print("\n".join(map(printable, lines)), flush=True)


def _why_stopped(row: Row) -> str:
    """A method that has run out of moves also ends as `proven`, but with a gap."""
    cost, bound = row["cost"], row["bound"]
    closed = bound is not None and cost - bound <= CLOSED_GAP * abs(cost)
    if row["stop_reason"] == "proven" and closed:
        return "the schedule is proved optimal"
    return _STOPPED[row["stop_reason"]]


def _one_run(row: Row) -> list[str]:
    if row["cost"] is None:
        return []
    bound = "" if row["gap"] is None else f" (bound {row['bound']:,.2f}, gap {row['gap']:.3%})"
    rolled = row["best_operator"] == "windows"  # then no one island found the schedule
    method = row["method"].partition("+")[0] if rolled else row["method"]  # a window uses one
    lines = [
        f"{row['case']}: cost {row['cost']:,.2f}{bound}",
        f"Search:   {method}, {row['mode']}, {counted(row['islands'], 'island')}, "
        f"seed {row['seed']}",
        f"Found:    at {row['seconds_to_best']:.2f} s, by {row['best_operator']} on island "
        f"{row['best_island']}",
        f"Stopped:  at {row['seconds']:.2f} s and {counted(row['iterations'], 'iteration')}, as "
        f"{_why_stopped(row)}",
        f"Start-up: {row['startup_seconds']:.1f} s to get the islands ready, off the clock",
    ]
    if rolled and row["stop_reason"] != "windows":
        lines.append(
            "Warning:  that limit ended some windows on a poor schedule; give more, or none"
        )
    return [line for line in lines if not (rolled and line.startswith("Found:"))]


def _case_line(case: str, rows: list[Row]) -> str:
    costs = [row["cost"] for row in rows if row["cost"] is not None]
    line = f"{case}: {counted(len(rows), 'run')}"
    if costs:
        mean = sum(costs) / len(costs)
        line += f", best {min(costs):,.2f}, mean {mean:,.2f}, worst {max(costs):,.2f}"
    return line + (f", {len(rows) - len(costs):,} with no schedule" * (len(costs) < len(rows)))


def _raise_failures(campaign: Campaign, rows: list[Row], by_case: dict[str, list[Row]]) -> None:
    errors = [printable(row["error"]) for row in rows if row["error"]]
    if errors and len(rows) == 1:
        raise RunError(f"The run failed: {errors[0]}")
    if errors:
        raise RunError(
            f"{len(errors):,} of {len(rows):,} runs failed; the same command tries them again. "
            f"The first: {errors[0]}"
        )
    for case in campaign.cases:
        tries = by_case[case.name]
        if all(row["cost"] is None for row in tries):
            if campaign.config.draws:  # the case itself, with no outages, may be sound
                cause = f" In the first: {tries[0]['unmet']}." if tries[0]["unmet"] else ""
                raise InfeasibleError(f"{case.name} has no schedule in any draw.{cause}")
            proofs = [row for row in tries if row["stop_reason"] == "infeasible"]
            row = min(proofs or tries, key=lambda row: row["least_violation"] or math.inf)
            rolled = row["stop_reason"] == "windows"
            raise none_found(case, row["least_violation"], row["unmet"], bool(proofs), rolled)
