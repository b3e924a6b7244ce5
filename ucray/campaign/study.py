"""The cases of a study: each variant of each case that its config names."""

import json
from dataclasses import replace
from typing import Any

import numpy as np

from ucray.config.file import Config
from ucray.model.case import Case
from ucray.model.errors import InputError
from ucray.model.load_shares import LoadShares
from ucray.model.study_data import STUDY_FIELDS
from ucray.model.wording import quoted, some
from ucray.results.manifest import digest


def variants_of(
    case: Case, shares: list[LoadShares], config: Config, place: str
) -> tuple[dict[str, Case], list[str]]:
    """By the variant's name, with the notes on them."""
    variants, notes = {"": case}, list[str]()
    if config.variants or config.common:
        from ucray.formats.case_yaml.variants import read_variants  # slow to import

        if config.file is None:
            raise InputError(f"{place}: variants are read from a config file")
        variants, notes = read_variants(config.file, case, shares)
    first = next(iter(variants.values()))
    for name, own in variants.items():
        if own is not first and own == first:
            notes.append(f"the variant {quoted(name)} does not differ from the first")
        if config.draws:
            notes += _on_drawing(own, f"{place}: draws: {name or case.name}")
    named = {n: replace(own, name=f"{case.name}: {n}") if n else own for n, own in variants.items()}
    return named, list(dict.fromkeys(notes))


def _on_drawing(case: Case, place: str) -> list[str]:
    """Notes, or InputError if nothing can be drawn."""
    if lacking := [u.name for u in case.units if u.forced_outage_rate and not u.repair_hours]:
        raise InputError(
            f"{place}: {some(lacking)}: a forced_outage_rate needs repair_hours above 0"
        )
    unrated = [unit.name for unit in case.units if unit.forced_outage_rate is None]
    if len(unrated) == len(case.units):
        raise InputError(
            f"{place}: no unit has a forced_outage_rate. Give it in the case, or state "
            "common: {units: {all: {forced_outage_rate: 5%, repair_hours: 40}}}"
        )
    notes = [f"with no forced_outage_rate, these never fail: {some(unrated)}"] * bool(unrated)
    if np.isinf(case.shed_price).any():
        notes.append("with no shed_price, a draw that leaves too little capacity has no schedule")
    return notes


def study_identity(
    config: Config, cases: list[Case], origins: dict[str, tuple[str, str]]
) -> dict[str, Any]:
    """What decides a study's results besides the hashes of its cases. More draws may be added."""
    data = [[getattr(u, field) for field in STUDY_FIELDS] for case in cases for u in case.units]
    return {
        "cases": [[name, *origin] for name, origin in origins.items()],
        "outage_seed": config.outage_seed if config.draws else None,
        "outage rates, emissions and carriers": digest(json.dumps(data).encode())[:16],
    }
