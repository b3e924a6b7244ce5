"""The runs that a config asks for."""

import hashlib
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any

from ucray.archipelago.plan import Plan
from ucray.campaign.study import study_identity, variants_of
from ucray.config.file import Config, read_plugins
from ucray.config.grid import Variant, expand
from ucray.config.settings import Settings
from ucray.formats.cases import read_case_with_notes
from ucray.model.advice import case_warnings
from ucray.model.case import Case
from ucray.model.draws import drawn_outages, with_outages
from ucray.model.errors import InputError
from ucray.model.load_shares import LoadShares
from ucray.model.outages import Outage
from ucray.model.study_data import unused_outage_rates
from ucray.model.wording import some
from ucray.results.records import RunKey
from ucray.rolling.horizon import Horizon


@dataclass(frozen=True)
class Job:
    case: Case
    variant: Variant
    seed: int
    study_variant: str | None = None  # its name, if this is a study
    draw: int | None = None
    outage_seed: int = 0

    @cached_property
    def outages(self) -> list[Outage]:
        return drawn_outages(self.case, self.outage_seed, self.draw) if self.draw else []

    @cached_property
    def drawn_case(self) -> Case:
        """The case that is solved."""
        return with_outages(self.case, self.outages)

    @property
    def key(self) -> RunKey:
        settings = self.variant.settings
        return RunKey(
            case=self.case.name,
            method=settings.label,
            mode=settings.mode,
            variant=", ".join(filter(None, (self.study_variant, self.variant.label))),
            seed=self.seed,
            draw=self.draw,
        )


class Campaign:
    """Reads and checks all that the config names. Paths start from `base`."""

    def __init__(self, config: Config, base: Path, place: str) -> None:
        self.config, self._islands_are_given = config, True
        self.variants = expand(config, config.grid, place)
        self.cases: list[Case] = []
        self.notes: list[str] = []
        self._origins: dict[str, tuple[str, str]] = {}  # of each case: its base and its variant
        for source in config.case:
            self._read_case(source, base, place)
        self.plugins = read_plugins(config.plugins, base)
        for variant in self.variants:
            variant.settings.check_methods(self.plugins, place)
            for case in self.cases:
                variant.settings.check_scenarios(case)

    def __len__(self) -> int:
        repeats = len(self.config.seed_list) * (self.config.draws or 1)
        return len(self.cases) * len(self.variants) * repeats

    def use_islands(self, islands: int) -> None:
        """For a count that was left to the machine."""
        self._islands_are_given = False
        self.change(islands=islands)

    def change(self, **keys: object) -> None:
        self.config = self.config.model_copy(update=keys)
        self.variants = expand(self.config, self.config.grid, ", ".join(keys))

    @property
    def takes_paper_defaults(self) -> bool:
        return any(variant.settings.takes_paper_defaults for variant in self.variants)

    def jobs(self) -> Iterator[Job]:
        """Seed by seed, so that an unfinished campaign has compared everything equally often."""
        for seed in self.config.seed_list:
            for draw in range(1, self.config.draws + 1) or [None]:
                yield from self.jobs_for(seed, draw)

    def jobs_for(self, seed: int, draw: int | None = None) -> Iterator[Job]:
        for case, variant in product(self.cases, self.variants):
            name = self._origins[case.name][1] if self.config.is_study else None
            yield Job(case, variant, seed, name, draw, self.config.outage_seed)

    def plan(self, job: Job) -> Plan:
        return replace(
            job.variant.settings.plan(job.drawn_case, job.seed, self.plugins),
            island_timeout=self.config.island_timeout,
            checkpoint_seconds=self.config.checkpoint_seconds,
        )

    def horizon(self, job: Job) -> Horizon | None:
        horizon = job.variant.settings.horizon(job.case)
        return horizon and (horizon if self._islands_are_given else horizon._replace(workers=None))

    def identity(self) -> dict[str, Any]:
        """What decides a run's outcome, apart from its case and seed."""
        unset = {key for key in ("window", "keep") if getattr(self.config, key) is None}
        # Keys that 0.1.0 lacked count only where they act, so that its folders still resume.
        unset |= set() if self.takes_paper_defaults else {"paper_defaults"}
        unset |= set() if self.config.continuous else {"continuous"}
        unset |= {"foresight"} if self.config.foresight else set()
        identity = self.config.model_dump(include={*Settings.model_fields, "grid"} - unset)
        if self.config.stop.evaluations is None:
            del identity["stop"]["evaluations"]
        if self.config.is_study:
            identity["study"] = study_identity(self.config, self.cases, self._origins)
        plugins = [hashlib.sha256(source.encode()).hexdigest() for source in self.plugins]
        return identity | {"islands": len(self.config.mix), "plugins": plugins}

    def resolved(self) -> dict[str, Any]:
        """The config with every default filled in, for the record."""
        stops = {case.name: asdict(self.config.stop_for(case)) for case in self.cases}
        config = self.config.model_dump(by_alias=True)
        return config | {"islands": len(self.config.mix), "stop_by_case": stops}

    def _read_case(self, source: str, base: Path, place: str) -> None:
        shares: list[LoadShares] = []
        case, notes = read_case_with_notes(source, base, period=self.config.period, shares=shares)
        variants, more = variants_of(case, shares, self.config, place)
        for name, own in variants.items():
            if own.name in self._origins:
                raise InputError(f"{place}: case: two are named {case.name!r}; rename or drop one")
            self._origins[own.name] = case.name, name
            self.cases.append(own)
            more += [] if self.config.draws else unused_outage_rates(own)
        warned: dict[str, list[str]] = {}
        for name, own in variants.items():
            for text in case_warnings(own):
                warned.setdefault(text, []).append(name)
        self.notes += [f"note: {case.name}: {note}" for note in [*notes, *dict.fromkeys(more)]]
        for text, names in warned.items():
            whose = f"{some(names)}: " * (len(names) < len(variants))
            self.notes.append(f"warning: {case.name}: {whose}{text}")
