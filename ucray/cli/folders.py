"""Where results go if no folder is named. The same command resumes; an edit gets a new folder."""

import copy
import hashlib
import json
import os
from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

from ucray.campaign.campaign import Campaign
from ucray.cli.progress import say
from ucray.formats.pglib import case_to_json
from ucray.model.case import Case
from ucray.model.study_data import without_study_data
from ucray.results.earlier import earlier_reading
from ucray.results.files import file_stem
from ucray.results.manifest import MANIFEST, Manifest, conflict, read_manifest

OLD_MIGRATION = {"topology": "ring", "delay": 4}


def folder_for_config(campaign: Campaign, config: Path) -> Path:
    """results/NAME, or NAME-2 and so on once the config or its data have been edited."""
    identity, name, older = campaign.identity(), _study_name(config), Path("results", config.stem)
    if _manifest(older) and not conflict(older, identity, campaign.cases):
        return older
    changed = None
    for number in count(1):
        folder = Path("results", name if number == 1 else f"{name}-{number}")
        if _manifest(folder):
            if not (difference := conflict(folder, identity, campaign.cases)):
                return folder
            changed = f"{folder} is kept as it is, since {difference}"
        elif not os.path.lexists(folder) or (folder.is_dir() and not any(folder.glob("[!.]*"))):
            break
    if changed:
        say(f"{changed}. These results go to {folder}.")
    return folder


def keep_begun_defaults(
    campaign: Campaign, folder: Path | None, config: Path | None = None
) -> None:
    """Work that was begun under earlier defaults, or on an earlier reading, goes on that way.

    0.1.0 had a slow ring, and gave published runs the islands and stop rules of improved ones.
    Without a folder, those that the config or `ucray solve` would have named are looked at.
    """
    given = campaign.config.migration
    unset = {key: old for key, old in OLD_MIGRATION.items() if key not in given.model_fields_set}
    ring: dict[str, Any] = {"migration": given.model_copy(update=unset)}
    published = [ring | {"paper_defaults": False}] * campaign.takes_paper_defaults
    for cases in _readings(campaign, folder, config):
        for changes in ({}, ring, *published):
            older = copy.copy(campaign)
            older.cases = cases
            older.change(**changes)
            places = [folder] if folder else _places(older, config)
            if any(_was_begun(older, place) for place in places):
                campaign.cases = cases
                campaign.change(**changes)
                return


def _readings(campaign: Campaign, folder: Path | None, config: Path | None) -> Iterator[list[Case]]:
    """The cases as they were just read, and then as other versions of ucray have stored them."""
    yield campaign.cases
    if folder:
        places = [folder]
    elif config:
        places = _places(campaign, config)
    else:
        places = sorted(Path("results").glob("*-??????"))
    for place in places:
        if cases := earlier_reading(place, campaign.cases):
            yield cases


def _places(campaign: Campaign, config: Path | None) -> list[Path]:
    if not (found := list(Path("results").glob("*"))):
        return []
    if config:
        name = _study_name(config)
        numbered = [path for path in found if path.name.rpartition("-")[0] == name]
        return [Path("results", config.stem), Path("results", name), *numbered]
    case = campaign.cases[0]
    counts: list[dict[str, Any]] = [{}, {"islands": "cores"}]
    cases = [case, replace(case, stamps=())] if case.stamps else [case]
    return [_named_for(campaign, case, count) for case in cases for count in counts]


def _study_name(config: Path) -> str:
    """`ucray init` calls every config the same, so then its folder says more."""
    return file_stem(config.resolve().parent.name) if config.stem == "config" else config.stem


def _was_begun(campaign: Campaign, folder: Path) -> bool:
    if not (begun := _manifest(folder)):
        return False
    free = {"islands": begun.identity.get("islands")} if campaign.config.fills_the_machine else {}
    return not conflict(folder, campaign.identity() | free, campaign.cases)


def settle_folder(campaign: Campaign, out: Path | None) -> Path:
    """An island count that is left to the machine is that of the machine that began the run."""
    keep_begun_defaults(campaign, out)
    config, case = campaign.config, campaign.cases[0]
    islands = {"islands": "cores"} if config.fills_the_machine else {}
    folder = out or _named_for(campaign, case, islands)
    if not out and not folder.exists():
        # 0.1.0 had 3 islands on any machine, and kept no time stamps.
        older = _named_for(campaign, replace(case, stamps=()), {})
        if (begun := _manifest(older)) and begun.software[0].get("ucray") == "0.1.0":
            folder = older
    if not config.fills_the_machine:
        return folder
    recorded = begun.identity.get("islands") if (begun := _manifest(folder)) else None
    if isinstance(recorded, int) and recorded >= (1 if config.window else len(config.mix)):
        campaign.use_islands(recorded)
    else:
        campaign.use_islands(config.islands_for_machine(case))
    return folder


def _named_for(campaign: Campaign, case: Case, changes: dict[str, Any]) -> Path:
    """The same command finds the same folder, and so resumes; any other gets its own."""
    problem = case_to_json(without_study_data(case))
    facts = json.dumps([problem, campaign.identity() | changes, campaign.config.seeds])
    digest = hashlib.sha256(facts.encode()).hexdigest()
    folder = Path("results", f"{file_stem(case.name)}-{digest[:6]}")
    # 0.1.0 kept only the ASCII of a name.
    spelt = "".join(char if char.isascii() else " " for char in case.name)
    older = folder.with_name(f"{file_stem(spelt)}-{digest[:6]}")
    return older if older.exists() and not folder.exists() else folder


def _manifest(folder: Path) -> Manifest | None:
    return read_manifest(folder) if (folder / MANIFEST).is_file() else None
