"""How one run searches: the keys that a config, its grid and `ucray.solve` have in common."""

from dataclasses import replace
from itertools import cycle, islice
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from ucray.archipelago.machine import island_memory, usable_cores, usable_memory
from ucray.archipelago.migration import Migration, Topology
from ucray.archipelago.plan import Plan, load_island, load_output_island
from ucray.archipelago.stop import Stop
from ucray.config.schema import Section
from ucray.continuous.scope import refuse_unless_served
from ucray.methods.budgets import ITERATIONS
from ucray.model.case import Case
from ucray.model.errors import InputError
from ucray.model.schedule import Commitment
from ucray.model.slicing import sliced
from ucray.rolling.horizon import Horizon
from ucray.search.contract import IslandSpec, Replacement, Selection

DEFAULT_MIX = ("levy", "crow", "ica")
LONE_METHOD = "eagle"  # in published mode, where the default is one population
DEFAULT_ISLANDS = 3  # whatever the cores, so that a seed and an iteration count repeat anywhere
MAX_ISLANDS = 4096

Mode = Literal["improved", "published"]
Seed = Annotated[int, Field(ge=0, lt=2**63)]
Count = Annotated[int, Field(ge=1, lt=2**31)]
Seconds = Annotated[float, Field(gt=0)]
Hours = Annotated[float, Field(gt=0, le=1e9)]


def _as_list(value: object) -> object:
    return list(value) if isinstance(value, list | tuple) else [value]


Names = Annotated[list[Annotated[str, Field(min_length=1)]], BeforeValidator(_as_list)]


class StopSection(Section):
    seconds: Seconds | None = None
    iterations: Count | None = None
    evaluations: Annotated[int, Field(ge=1, lt=2**63)] | None = None
    target: float | None = None
    stall: Count | None = None
    gap: Annotated[float, Field(ge=0, lt=1)] | None = None


class MigrationSection(Section):
    topology: Topology = Migration.topology
    interval: Count = Migration.interval
    delay: Annotated[int, Field(ge=0, le=100)] = Migration.delay
    count: Annotated[int, Field(ge=1, le=100)] = Migration.count
    selection: Selection = Migration.selection
    replacement: Replacement = Migration.replacement


class Settings(Section):
    method: Names = Field(list(DEFAULT_MIX), min_length=1, max_length=MAX_ISLANDS)
    islands: Annotated[int, Field(ge=1, le=MAX_ISLANDS)] | None = None
    mode: Mode = "improved"
    paper_defaults: bool = True
    continuous: bool = False
    improver: bool = True
    exact: bool = True
    parameters: dict[str, dict[str, float]] = Field(default_factory=dict)
    migration: MigrationSection = MigrationSection()
    stop: StopSection = StopSection()
    window: Hours | None = None
    keep: Hours | None = None
    foresight: bool = True

    @field_validator("method", mode="before")
    @classmethod
    def _one_mix(cls, given: object) -> object:
        if isinstance(given, list) and any(isinstance(entry, list) for entry in given):
            raise ValueError("is one mix; to compare mixes, list them under `grid: {method: ...}`")
        return given

    @model_validator(mode="after")
    def _every_method_has_an_island(self) -> Self:
        if "method" in self.model_fields_set and len(self.mix) < len(self.method):
            raise ValueError(f"islands: {self.islands} is too few for {len(self.method)} methods")
        return self

    @model_validator(mode="after")
    def _windows_fit(self) -> Self:
        if self.keep and not self.window:
            raise ValueError("keep: needs a window, of which it is the first hours")
        if not self.foresight and not self.window:
            raise ValueError("foresight: needs a window, as a case that is solved whole sees all")
        if self.keep and self.window and self.keep > self.window:
            raise ValueError(f"keep: {self.keep:g} h is more than the window of {self.window:g} h")
        if self.window and self.stop.target is not None:
            raise ValueError("stop.target: is a cost of the whole case, which no window knows")
        return self

    def horizon(self, case: Case) -> Horizon | None:
        return Horizon.of(case, self.window, self.keep, self.foresight, self.islands)

    @property
    def mix(self) -> list[str]:
        """The method on each island."""
        if self._as_in_paper and self.islands is None:
            return list(self.method) if "method" in self.model_fields_set else [LONE_METHOD]
        islands = self.islands or max(DEFAULT_ISLANDS, len(self.method))
        return list(islice(cycle(self.method), islands))

    @property
    def _as_in_paper(self) -> bool:
        return self.mode == "published" and self.paper_defaults

    @property
    def takes_paper_defaults(self) -> bool:
        """Whether the islands or the budget are left to the paper."""
        return self._as_in_paper and (self.islands is None or self._given_stop().is_open_ended)

    @property
    def label(self) -> str:
        return "+".join(dict.fromkeys(self.mix))

    @property
    def fills_the_machine(self) -> bool:
        """Whether a single solve takes its island count from the machine: the clock stops it."""
        stop = self.stop
        counted = stop.iterations is not None or stop.evaluations is not None
        by_clock = not counted and (stop.seconds is not None or stop.stall is None)
        return by_clock and self.islands is None and not self._as_in_paper

    def islands_for_machine(self, case: Case) -> int:
        if horizon := self.horizon(case):
            case = sliced(case, 0, horizon.window)
        fitting = min(usable_cores(), usable_memory() / island_memory(case))
        # A window is too brief for islands to take turns on a core.
        least = 1 if horizon and "method" not in self.model_fields_set else len(self.mix)
        return max(least, int(fitting))

    def check_methods(self, plugins: tuple[str, ...], place: str) -> None:
        if not plugins and not self.parameters and set(self.method) <= set(DEFAULT_MIX):
            return
        from ucray.methods.registry import check_method  # imports numba, which is slow

        for name in dict.fromkeys([*self.method, *self.parameters]):
            try:
                check_method(name, self.parameters.get(name, {}), plugins)
            except InputError as error:
                raise InputError(f"{place}: {error}") from None

    def check_scenarios(self, case: Case) -> None:
        """Raises InputError if the case has scenarios, and these settings cannot take them."""
        if not case.scenarios:
            return
        unfit = {
            "published mode": self.mode == "published",
            "a rolling window": self.window is not None,
            "a search of outputs (`continuous`)": self.continuous,
            "`exact: false`": not self.exact,
            "`improver: false`": not self.improver,
        }
        unfit |= {f"the method {name}": name not in (*DEFAULT_MIX, "priority") for name in self.mix}
        for what in (what for what, chosen in unfit.items() if chosen):
            raise InputError(f"{case.name}: scenarios cannot be combined with {what}")

    def searches_outputs(self, case: Case) -> bool:
        """Raises InputError if it has to, and cannot."""
        if needed := self.continuous or bool(case.nonconvex):
            refuse_unless_served(case, self.mix)
        return needed

    def resolved(self) -> "Settings":
        """Spell out the islands and drop what has no effect, so that equal runs compare equal."""
        mix, improved = self.mix, self.mode == "improved"
        lonely = len(mix) == 1 or self.migration.topology == "none"
        pace = self.migration.model_dump(include={"interval", "delay"})
        update = {
            "method": mix,
            "islands": len(mix),
            "paper_defaults": self.paper_defaults or improved,
            "improver": self.improver and improved,
            "exact": self.exact and improved,
            "parameters": {k: given for k, given in self.parameters.items() if k in mix and given},
            "migration": MigrationSection(topology="none", **pace) if lonely else self.migration,
        }
        return self.model_copy(update=update)

    def _given_stop(self) -> Stop:
        return Stop(**self.stop.model_dump())

    def stop_for(self, case: Case) -> Stop:
        stop, horizon = self._given_stop(), self.horizon(case)
        if self._as_in_paper and stop.is_open_ended:
            budgets = [ITERATIONS[name] for name in self.mix if name in ITERATIONS]
            stop = replace(stop, iterations=max(budgets, default=None))
        return horizon.completed(stop) if horizon else stop.completed_for(case)

    def plan(
        self, case: Case, seed: int, plugins: tuple[str, ...], warm_start: Commitment | None = None
    ) -> Plan:
        self.check_scenarios(case)
        resolved = self.resolved()
        migration = Migration(**resolved.migration.model_dump())
        islands = tuple(
            IslandSpec(
                method=method,
                seed=seed,
                index=index,
                team=1 if resolved.migration.topology == "none" else len(self.mix),
                shares_prices=migration.is_prompt,
                published=self.mode == "published",
                improver=resolved.improver,
                exact=resolved.exact,
                parameters=self.parameters.get(method, {}),
                plugins=plugins,
                warm_start=warm_start,
            )
            for index, method in enumerate(self.mix)
        )
        return Plan(
            case=case,
            islands=islands,
            stop=self.stop_for(case),
            migration=migration,
            loader=load_output_island if self.searches_outputs(case) else load_island,
        )


class SeededSettings(Settings):
    seed: Seed = 0
