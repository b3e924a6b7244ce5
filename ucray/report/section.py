"""One case's part of the report: what is shown, and in which order."""

from collections.abc import Iterator, Sized

from ucray.model.risk import Risk
from ucray.model.when import moment
from ucray.model.wording import counted, step_word
from ucray.report import cost_charts, grid_charts, origin_charts, origins, page, schedule_charts
from ucray.report.accounts import Accounts
from ucray.report.charts import Chart
from ucray.report.comparisons import abridged, comparison_table
from ucray.report.congestion import Congestion
from ucray.report.cost_tables import cost_table, part_table, penalty_table
from ucray.report.exports import Exports
from ucray.report.requirements import rule_tables
from ucray.report.scenario_charts import WORST_SHOWN, risk_charts, risk_tables
from ucray.report.scenario_sheets import scenario_rule_tables, scenario_sheets
from ucray.report.sheets import schedule_sheets, tidy_tables
from ucray.report.study import Contender, Run, Shown, Study
from ucray.report.summary import summary_table
from ucray.report.table import Table, to_html
from ucray.report.terminal import print_table
from ucray.report.workbook import to_xlsx


class Section:
    """Yields the case's blocks of the page, printing and exporting on the way."""

    def __init__(self, study: Study, stem: str, exports: Exports) -> None:
        self._study, self._stem, self._exports = study, stem, exports

    def blocks(self) -> Iterator[str]:
        study = self._study
        yield page.heading(study.name, self._stem)
        yield page.paragraph(self._size())
        # Whoever did one run wants its schedule; whoever did many wants to compare them.
        if study.run_count > 1:
            yield from self._search()
        if study.shown:
            if study.run_count > 1:
                yield page.heading(f"{study.name}: the best schedule")
            yield from (self._scenarios if study.case.scenarios else self._schedule)(study.shown)
        if study.run_count <= 1 and study.contenders:
            yield page.heading(f"{study.name}: the search")
            yield from self._search()
        if study.best and set(study.best[1].progress["operator"]) - {"windows"}:
            yield from self._origins(*study.best)

    def _search(self) -> Iterator[str]:
        study = self._study
        yield self._table("summary", summary_table(study))
        if comparisons := comparison_table(study):
            yield self._table("comparisons", comparisons, abridged(comparisons))
        if study.best and study.best_known:
            if (
                "windows" not in study.best[1].progress["operator"]
            ):  # those have one cost, at the end
                zero = study.floor or study.best_known
                yield self._chart(cost_charts.convergence(study, zero))
                if study.run_count > 1 and all(run.has_counts for _, run in study.runs()):
                    yield self._chart(cost_charts.convergence(study, zero, "evaluations"))
            if study.run_count > 1:
                yield self._chart(cost_charts.distribution(study, study.best_known))

    def _size(self) -> str:
        case = self._study.case
        parts: dict[str, Sized] = {"thermal unit": case.units, "renewable plant": case.renewables}
        parts |= {"store": case.storage, "line": case.lines, "link": case.links}
        parts |= {"port": case.ports, "scenario": case.scenarios}
        facts = [counted(len(each), noun) for noun, each in parts.items() if each]
        facts += [f"{len(case.buses):,} buses"] * (len(case.buses) > 1)
        facts.append(counted(case.steps, step_word(case.step_minutes)))
        facts[-1] += f" of {case.step_minutes:g} minutes" * (case.step_minutes != 60)
        facts[-1] += f" from {moment(case, 0)}" if case.stamps else ""
        return f"{', '.join(facts)}, peak load {max(case.demand):,.0f} MW. Costs are in $."

    def _schedule(self, shown: Shown) -> Iterator[str]:
        case, schedule = self._study.case, shown.schedule
        accounts = Accounts(case, schedule)
        self._export_schedule(accounts, shown)
        yield page.paragraph(_headline(shown))
        yield self._chart(schedule_charts.dispatch(case, schedule))
        show = self._table if self._study.run_count <= 1 else self._unprinted
        yield show("costs", cost_table(accounts.verdict))
        if case.units:
            yield self._chart(schedule_charts.commitment(case, schedule))
        yield self._unprinted("units", part_table(accounts))
        if penalties := penalty_table(accounts.verdict):
            yield self._unprinted("penalties", penalties)
        for name, table in rule_tables(accounts, lines=False).items():
            yield self._unprinted(name, table)
        if case.storage:
            yield self._chart(grid_charts.storage(case, schedule))
        if case.lines:
            yield from self._lines(accounts.congestion)
        if schedule.bus_price is not None and len(case.buses) > 1 and not case.copper_plate:
            yield self._chart(grid_charts.price_spread(case, schedule, schedule.bus_price))
        elif schedule.price is not None:
            yield self._chart(schedule_charts.price(case, schedule.price))

    def _scenarios(self, shown: Shown) -> Iterator[str]:
        risk, exports = Risk(self._study.case, shown.schedule), self._exports
        stem = f"{self._stem}-schedule"
        if "xlsx" in exports.formats:
            exports.save(f"{stem}.xlsx", to_xlsx(scenario_sheets(risk, shown.facts)))
        if "csv" in exports.formats:
            exports.sheets(f"{stem}-", scenario_sheets(risk, shown.facts))
        yield page.paragraph(_headline(shown))
        yield from (self._table(name, table) for name, table in risk_tables(risk).items())
        yield from map(self._chart, risk_charts(risk))
        for name, table in scenario_rule_tables(risk, WORST_SHOWN).items():
            yield self._unprinted(name, table)

    def _lines(self, congestion: Congestion) -> Iterator[str]:
        if congestion.binding:
            yield self._chart(grid_charts.binding_lines(self._study.case, congestion))
            yield self._unprinted("lines", congestion.table())
        elif self._study.case.contingencies:
            yield page.paragraph("No line reaches a limit, even after a contingency.")
        else:
            yield page.paragraph("No line reaches a limit. The case has no contingencies.")

    def _origins(self, contender: Contender, run: Run) -> Iterator[str]:
        migrations = origins.migrations_of(contender.runs)
        yield page.heading(f"{self._study.name}: where the improvements came from")
        yield self._chart(origin_charts.islands(run, migrations[run.run_id]))
        if run.islands > 1:
            yield self._unprinted("islands", origins.island_table(contender, migrations))
        yield self._chart(origin_charts.operator_shares(self._study))

    def _export_schedule(self, accounts: Accounts, shown: Shown) -> None:
        exports, stem = self._exports, f"{self._stem}-schedule"
        if "xlsx" in exports.formats:
            exports.save(f"{stem}.xlsx", to_xlsx(schedule_sheets(accounts, shown.facts)))
        if "csv" in exports.formats:
            for name, table in tidy_tables(self._study.case, shown.schedule):
                exports.table(f"{self._stem}-{name}", table, ["csv"])
            exports.sheets(f"{stem}-", schedule_sheets(accounts, shown.facts))

    def _table(self, name: str, table: Table, shown: Table | None = None) -> str:
        self._exports.table(f"{self._stem}-{name}", table)
        print_table(shown or table)
        return to_html(shown or table)

    def _unprinted(self, name: str, table: Table) -> str:
        self._exports.table(f"{self._stem}-{name}", table)
        return to_html(table)

    def _chart(self, chart: Chart) -> str:
        self._exports.chart(self._stem, chart)
        shown = page.figure(chart)  # which narrows it
        self._exports.chart(self._stem, chart, "-column")
        return shown


def _headline(shown: Shown) -> str:
    cost, facts = shown.schedule.cost, shown.facts
    text = f"Cost {cost:z,.2f}, by {facts.get('method')} ({facts.get('mode')}) "
    text += f"with seed {facts.get('seed')}."
    if isinstance(bound := facts.get("bound"), float):
        text += f" No schedule costs less than {bound:z,.2f}."
    return text + " Its run did not finish." * (facts.get("finished") is False)
