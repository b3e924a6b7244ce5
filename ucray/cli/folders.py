"""Where results go if no folder is named. The same command resumes; an edit gets a new folder."""

import copy
import hashlib
import json
import os
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

from ucray.campaign.campaign import Campaign
from ucray.cli.progress import say
from ucray.formats.pglib import case_to_json
from ucray.model.case import Case
from ucray.results.files import file_stem
from ucray.results.manifest import MANIFEST, Manifest, conflict, read_manifest


def folder_for_config(campaign: Campaign, config: Path) -> Path:
    """results/NAME, or NAME-2 and so on once the config or its data have been edited."""
    identity, name = campaign.identity(), config.stem
    older = Path("results", name)
    if name == "config":  # as `ucray init` calls it, so the study's folder says more
        if _manifest(older) and not conflict(older, identity, campaign.cases):
            return older
        name = file_stem(config.resolve().parent.name)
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


def keep_begun_defaults(campaign: Campaign, folder: Path | None) -> None:
    """0.1.0 gave published runs the islands and stop rules of improved ones. Its folders go on so.

    Without a folder, the one that `ucray solve` would have named is looked for.
    """
    if not campaign.takes_paper_defaults:
        return
    older = copy.copy(campaign)
    older.change(paper_defaults=False)
    folder = folder or _named_for(older, replace(older.cases[0], stamps=()), {})
    if _manifest(folder) and not conflict(folder, older.identity(), older.cases):
        campaign.change(paper_defaults=False)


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
    facts = json.dumps([case_to_json(case), campaign.identity() | changes, campaign.config.seeds])
    digest = hashlib.sha256(facts.encode()).hexdigest()
    folder = Path("results", f"{file_stem(case.name)}-{digest[:6]}")
    # 0.1.0 kept only the ASCII of a name.
    spelt = "".join(char if char.isascii() else " " for char in case.name)
    older = folder.with_name(f"{file_stem(spelt)}-{digest[:6]}")
    return older if older.exists() and not folder.exists() else folder


def _manifest(folder: Path) -> Manifest | None:
    return read_manifest(folder) if (folder / MANIFEST).is_file() else None
