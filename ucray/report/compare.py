"""Results side by side in the terminal: what changed, what it costs, and how sure that is."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from ucray.model.errors import InputError
from ucray.report.alternatives import Alternative, alternatives_in, families, is_study
from ucray.report.case_changes import case_changes
from ucray.report.contrasts import conclusion, moved_output, totals_table
from ucray.report.terminal import print_table
from ucray.report.text import printable
from ucray.results.manifest import differences
from ucray.results.reader import Results


def compare(paths: Sequence[Path]) -> None:
    groups = _groups(paths)
    for each in (each for group in groups for each in group if not (each.samples or each.unsolved)):
        raise InputError(f"{each.folder.path}: no run of {each.stored_as} has finished yet")
    if all(len(group) < 2 for group in groups):
        raise InputError(f"{paths[0]}: has nothing to compare; name another results folder too")
    for group in groups:
        print_comparison(group)


def _groups(paths: Sequence[Path]) -> list[list[Alternative]]:
    """Folders that hold the same cases are compared case by case; any others with the first."""
    folders = [Results(path).folders[0] for path in paths]
    held = [alternatives_in(folder) for folder in folders]
    if len(held) == 1:
        return families(held[0]) if is_study(folders[0]) else held
    names = [{each.stored_as for each in own} for own in held]
    every = [
        replace(each, name=f"{path} ({each.name})" if own[1:] else str(path))
        for path, own in zip(paths, held, strict=True)
        for each in own
    ]
    if all(own == names[0] for own in names):
        return [[each for each in every if each.stored_as == one.stored_as] for one in held[0]]
    return [every]


def print_comparison(group: Sequence[Alternative]) -> None:
    if any(each.samples for each in group):
        print_table(totals_table(group))
    for other in group[1:]:
        answer, *rest = findings(group[0], other)
        print("\n  ".join(map(printable, [answer, *rest])), end="\n\n", flush=True)
    if len(group) == 1 and group[0].unsolved:
        print(f"Left out, with no schedule: {len(group[0].unsolved):,} of the draws.\n")


def findings(first: Alternative, second: Alternative) -> list[str]:
    """The answer, and then what stands behind it."""
    changes = case_changes(first.case, second.case)
    lines = [f"Changed: {line}." for line in changes] or ["The cases are the same."]
    return [
        *conclusion(first, second),
        *lines,
        *_settings(first, second),
        *moved_output(first, second),
    ]


def _settings(first: Alternative, second: Alternative) -> Iterator[str]:
    old, new = (each.folder.manifest for each in (first, second))
    was, now = (each.identity | {"study": None} for each in (old, new))
    if changed := [f"{key} {before} to {after}" for key, before, after in differences(was, now)]:
        yield f"The settings differ: {'; '.join(changed[:8])}."
    if len(versions := dict.fromkeys(m.software[-1].get("ucray", "?") for m in (old, new))) > 1:
        yield f"The versions of ucray differ: {' and '.join(versions)}."
