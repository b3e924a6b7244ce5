"""Every combination of a config's `grid`, as the settings of a run."""

import copy
import itertools
import json
import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ucray.config.schema import dotted_keys, key_hint, parse
from ucray.config.settings import Settings
from ucray.model.errors import InputError
from ucray.model.wording import quoted, refuse

MAX_VARIANTS = 10_000
Grid = Mapping[str, list[Any]]


@dataclass(frozen=True)
class Variant:
    settings: Settings
    point: dict[str, Any]  # its grid values, but for the method, the mode and any without effect

    @property
    def label(self) -> str:
        return ", ".join(
            f"{key.removeprefix('parameters.')}={v if isinstance(v, str) else json.dumps(v)}"
            for key, v in self.point.items()
        )


def expand(base: Settings, grid: Grid, place: str) -> list[Variant]:
    """Combinations that differ only in something without effect are kept once."""
    refuse(f"{place}: grid: {problem}" for key in grid if (problem := _key_problem(key)))
    if math.prod(map(len, grid.values())) > MAX_VARIANTS:
        raise InputError(f"{place}: grid: has more than {MAX_VARIANTS:,} combinations")
    given = base.model_dump(include=set(Settings.model_fields), exclude_unset=True)
    variants: dict[str, Variant] = {}
    for values in itertools.product(*grid.values()):
        chosen = dict(zip(grid, values, strict=True))
        settings = parse(Settings, _overlaid(given, chosen), f"{place}: grid")
        identity = json.dumps(settings.resolved().model_dump(), sort_keys=True)
        variants.setdefault(identity, Variant(settings, _point(settings, chosen)))
    return _told_apart(list(variants.values()))


def _key_problem(key: str) -> str | None:
    known, parts = dotted_keys(Settings), key.split(".")
    if parts[0] == "parameters":
        return None if len(parts) == 3 else f"write {quoted(key)} as parameters.METHOD.NAME"
    if key in ("case", "seeds"):
        return f"give {key} as a list at the top level"
    if key in ("from", "days", "common", "variants", "draws", "outage_seed"):
        return f"give {key} at the top level, where it holds for every case"
    if any(name.startswith(f"{key}.") for name in known):
        return f"write {quoted(key)} as {key}.KEY, with a list of values"
    return None if key in known else f"unknown key {quoted(key)}{key_hint(key, known)}"


def _overlaid(given: dict[str, Any], chosen: Mapping[str, Any]) -> dict[str, Any]:
    data = copy.deepcopy(given)
    for key, value in chosen.items():
        *sections, last = key.split(".")
        section = data
        for name in sections:
            section = section.setdefault(name, {})
        section[last] = value
    return data


def _point(settings: Settings, chosen: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in chosen.items() if _labels(key, settings)}


def _labels(key: str, settings: Settings) -> bool:
    section, *rest = key.split(".")
    if section == "parameters":
        return rest[0] in settings.mix
    if key in ("improver", "exact"):
        return settings.mode == "improved"
    return key not in ("method", "mode")


def _told_apart(variants: list[Variant]) -> list[Variant]:
    """Mixes of the same methods in other shares would have one name, so spell them out."""
    names = [(each.settings.label, each.settings.mode, each.label) for each in variants]
    uses = Counter(names)
    for variant, name in zip(variants, names, strict=True):
        if uses[name] > 1:
            variant.point["method"] = "+".join(variant.settings.mix)
    return variants
