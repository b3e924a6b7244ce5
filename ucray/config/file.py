"""A config file: settings, plus the cases, seeds and grid that make them a campaign."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, ValidatorFunctionWrapHandler, field_validator

from ucray.archipelago.plan import CHECKPOINT_SECONDS, ISLAND_TIMEOUT
from ucray.config.schema import parse
from ucray.config.settings import Names, Seconds, Seed, Settings
from ucray.formats.case_yaml.file import read_yaml
from ucray.formats.text import MEGABYTE, read_text
from ucray.methods.source import PluginSource
from ucray.model.errors import InputError
from ucray.model.period import MAX_DAYS, Period, parse_start

MAX_SEEDS, MAX_STUDY_VARIANTS = 1_000_000, 1_000
CASE_FILE_KEYS = {"units", "thermal_generators"}


class Config(Settings):
    case: Annotated[Names, Field(min_length=1)]
    start: Annotated[str | None, Field(alias="from")] = None
    days: Annotated[float, Field(gt=0, le=MAX_DAYS)] | None = None
    seeds: Annotated[int, Field(ge=1, le=MAX_SEEDS)] | list[Seed] = 1
    grid: dict[str, Annotated[list[Any], Field(min_length=1)]] = Field(default_factory=dict)
    plugins: Names = Field(default_factory=list)
    # A study. These two are read from the file, as parts of a case YAML are.
    common: dict[str, Any] | None = None
    variants: dict[str, dict[str, Any] | None] = Field(default_factory=dict)
    draws: Annotated[int, Field(ge=0, le=MAX_SEEDS)] = 0
    outage_seed: Seed = 0
    _file: Path | None = None
    checkpoint_seconds: Seconds = CHECKPOINT_SECONDS
    island_timeout: Seconds = ISLAND_TIMEOUT

    @field_validator("seeds", mode="wrap")
    @classmethod
    def _count_or_list(cls, given: object, handler: ValidatorFunctionWrapHandler) -> object:
        try:
            seeds = handler(given)
        except ValueError:
            seeds = None
        if not seeds or (isinstance(seeds, list) and len(set(seeds)) < len(seeds)):
            raise ValueError(
                f"must be a count from 1 to {MAX_SEEDS:,}, or a list of different whole numbers "
                "from 0 up"
            )
        return seeds

    @field_validator("start", mode="before")
    @classmethod
    def _day_or_time(cls, given: object) -> str | None:
        return None if given is None else parse_start(given).isoformat()

    @field_validator("variants", mode="before")
    @classmethod
    def _named(cls, given: object) -> object:
        if not isinstance(given, dict):
            return given
        named = {str(name): own for name, own in given.items()}  # such as 2030
        if len(named) > MAX_STUDY_VARIANTS or not all(n.strip() and n.isprintable() for n in named):
            raise ValueError(f"needs a name for each, and at most {MAX_STUDY_VARIANTS:,} of them")
        return named

    @property
    def is_study(self) -> bool:
        return bool(self.variants or self.draws)

    @property
    def file(self) -> Path | None:
        return self._file

    @property
    def period(self) -> Period | None:
        return Period.of(self.start, self.days)

    @property
    def seed_list(self) -> Sequence[int]:
        return range(self.seeds) if isinstance(self.seeds, int) else self.seeds


def read_config(path: Path) -> Config:
    data = read_yaml(path)
    if not isinstance(data, dict):
        raise InputError(f"{path}: a config is a mapping of keys, such as `case: kazarlis-10`")
    if "case" not in data and CASE_FILE_KEYS & set(data):
        raise InputError(f"{path}: this is a case, not a config. Give it to `ucray solve`.")
    # A section whose lines are all commented out reads as null.
    config = parse(Config, {str(k): v for k, v in data.items() if v is not None}, str(path))
    config._file = path
    return config


def read_plugins(paths: Iterable[str | Path], base: Path) -> tuple[str, ...]:
    """Method files travel as source text, since the nodes may share no filesystem."""
    files = [base / os.path.expanduser(path) for path in paths]
    return tuple(PluginSource.of_file(read_text(file, MEGABYTE), str(file)) for file in files)
