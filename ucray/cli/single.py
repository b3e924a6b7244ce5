"""The folder and the island count of a single solve, which depend on each other."""

import hashlib
import json
from pathlib import Path
from typing import Any

from ucray.campaign.campaign import Campaign
from ucray.formats.pglib import case_to_json
from ucray.results.files import file_stem
from ucray.results.manifest import MANIFEST, Manifest, read_manifest


def settle_folder(campaign: Campaign, out: Path | None) -> Path:
    """An island count that is left to the machine is that of the machine that began the run."""
    config = campaign.config
    if not config.fills_the_machine:
        return out or _named_for(campaign, {})
    folder = out or _named_for(campaign, {"islands": "cores"})
    if not out and not folder.exists():
        older = _named_for(campaign, {})  # 0.1.0 had 3 islands on any machine
        if (begun := _manifest(older)) and begun.software[0].get("ucray") == "0.1.0":
            folder = older
    recorded = begun.identity.get("islands") if (begun := _manifest(folder)) else None
    if isinstance(recorded, int) and recorded >= len(config.mix):
        campaign.use_islands(recorded)
    else:
        campaign.use_islands(config.islands_for_machine(campaign.cases[0]))
    return folder


def _named_for(campaign: Campaign, changes: dict[str, Any]) -> Path:
    """The same command finds the same folder, and so resumes; any other gets its own."""
    case = campaign.cases[0]
    facts = json.dumps([case_to_json(case), campaign.identity() | changes, campaign.config.seeds])
    digest = hashlib.sha256(facts.encode()).hexdigest()
    return Path("results", f"{file_stem(case.name)}-{digest[:6]}")


def _manifest(folder: Path) -> Manifest | None:
    return read_manifest(folder) if (folder / MANIFEST).is_file() else None
