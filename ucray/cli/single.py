"""The folder and the island count of a single solve, which depend on each other."""

import hashlib
import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from ucray.campaign.campaign import Campaign
from ucray.formats.pglib import case_to_json
from ucray.model.case import Case
from ucray.results.files import file_stem
from ucray.results.manifest import MANIFEST, Manifest, read_manifest


def settle_folder(campaign: Campaign, out: Path | None) -> Path:
    """An island count that is left to the machine is that of the machine that began the run."""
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
    if isinstance(recorded, int) and recorded >= len(config.mix):
        campaign.use_islands(recorded)
    else:
        campaign.use_islands(config.islands_for_machine(case))
    return folder


def _named_for(campaign: Campaign, case: Case, changes: dict[str, Any]) -> Path:
    """The same command finds the same folder, and so resumes; any other gets its own."""
    facts = json.dumps([case_to_json(case), campaign.identity() | changes, campaign.config.seeds])
    digest = hashlib.sha256(facts.encode()).hexdigest()
    return Path("results", f"{file_stem(case.name)}-{digest[:6]}")


def _manifest(folder: Path) -> Manifest | None:
    return read_manifest(folder) if (folder / MANIFEST).is_file() else None
