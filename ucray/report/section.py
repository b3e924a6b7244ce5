"""One case's part of the report: what is shown, and in which order."""

from collections.abc import Iterator, Sized

from ucray.model.check import check
from ucray.model.schedule import Schedule
from ucray.model.wording import step_word
from ucray.report import cost_charts, grid_charts, origin_charts, origins, page, schedule_charts
from ucray.report.charts import Chart
from ucray.report.comparisons import abridged, comparison_table
from ucray.report.congestion import Congestion
from ucray.report.cost_tables import cost_table, penalty_table
from ucray.report.exports import Exports
from ucray.report.sheets import schedule_table, schedule_workbook
from ucray.report.study import Contender, Run, Study
from ucray.report.summary import summary_table
from ucray.report.table import Cell, Table, to_html
from ucray.report.terminal import print_table
from ucray.report.text import counted


class Section:
    """Yields the case's blocks of the page, printing and exporting on the way."""

    def __init__(self, study: Study, stem: str, exports: Exports) -> None:
        self._study, self._stem, self._exports = study, stem, exports

    def blocks(self) -> Iterator[str]:
        study = self._study
        yield page.heading(study.name, self._stem)
        yield page.paragraph(self._size())
        yield self._table("summary", summary_table(study))
        if comparisons := comparison_table(study):
            yield self._table("comparisons", comparisons, abridged(comparisons))
        if study.best and study.best_known:
            yield self._chart(cost_charts.convergence(study, study.floor or study.best_known))
            if study.run_count > 1:
                yield self._chart(cost_charts.distribution(study, study.best_known))
            yield from self._best_run(*study.best)

    def _size(self) -> str:
        case = self._study.case
        parts: dict[str, Sized] = {"thermal unit": case.units, "renewable plant": case.renewables}
        parts |= {"store": case.storage, "line": case.lines, "link": case.links}
        facts = [counted(len(each), noun) for noun, each in parts.items() if each]
        facts += [f"{len(case.buses):,} buses"] * (len(case.buses) > 1)
        facts.append(counted(case.steps, step_word(case.step_minutes)))
        facts[-1] += f" of {case.step_minutes:g} minutes" * (case.step_minutes != 60)
        facts[-1] += f" from {case.stamps[0]}" if case.stamps else ""
        return f"{', '.join(facts)}, peak load {max(case.demand):,.0f} MW. Costs are in $."

    def _best_run(self, contender: Contender, run: Run) -> Iterator[str]:
        case = self._study.case
        schedule = run.folder.schedule(case, run.run_id, run.cost)
        self._export_schedule(contender, run, schedule)
        yield page.heading(f"{self._study.name}: the best schedule")
        yield page.paragraph(f"Cost {run.cost:,.2f}, by {contender.label} with seed {run.seed}.")
        yield from self._costs(schedule)
        yield self._chart(schedule_charts.commitment(case, schedule))
        yield self._chart(schedule_charts.dispatch(case, schedule))
        if case.storage:
            yield self._chart(grid_charts.storage(case, schedule))
        if case.lines:
            yield from self._lines(schedule)
        if schedule.bus_price is not None and len(case.buses) > 1 and not case.copper_plate:
            yield self._chart(grid_charts.price_spread(case, schedule, schedule.bus_price))
        elif schedule.price is not None:
            yield self._chart(schedule_charts.price(case, schedule.price))
        if len(run.progress["cost"]):
            yield from self._origins(contender, run)

    def _costs(self, schedule: Schedule) -> Iterator[str]:
        verdict = check(self._study.case, schedule, compare_cost=False)
        for name, table in (("costs", cost_table(verdict)), ("penalties", penalty_table(verdict))):
            if table:
                yield self._unprinted(name, table)

    def _lines(self, schedule: Schedule) -> Iterator[str]:
        congestion = Congestion(self._study.case, schedule)
        if congestion.binding:
            yield self._chart(grid_charts.binding_lines(self._study.case, congestion))
            yield self._unprinted("lines", congestion.table())
        else:
            yield page.paragraph("No line reaches a limit, even after a contingency.")

    def _origins(self, contender: Contender, run: Run) -> Iterator[str]:
        migrations = origins.migrations_of(contender.runs)
        yield page.heading(f"{self._study.name}: where the improvements came from")
        yield self._chart(origin_charts.islands(run, migrations[run.run_id]))
        if run.islands > 1:
            yield self._unprinted("islands", origins.island_table(contender, migrations))
        yield self._chart(origin_charts.operator_shares(self._study))

    def _export_schedule(self, contender: Contender, run: Run, schedule: Schedule) -> None:
        exports, stem = self._exports, f"{self._stem}-schedule"
        if "csv" in exports.formats:
            rows = run.folder.details("schedules", [run.run_id]).to_pylist()
            exports.table(stem, schedule_table(rows), ["csv"])
            if rows := run.folder.details("grid", [run.run_id]).to_pylist():
                exports.table(f"{self._stem}-grid", schedule_table(rows), ["csv"])
        if "xlsx" in exports.formats:
            facts: dict[str, Cell] = {"Case": self._study.name, "Method": contender.name}
            facts |= {"Mode": contender.mode, "Seed": run.seed, "Cost $": run.cost}
            facts |= {"Lower bound $": run.bound, "Run id": run.run_id}
            workbook = schedule_workbook(self._study.case, schedule, facts.items())
            exports.save(f"{stem}.xlsx", workbook)

    def _table(self, name: str, table: Table, shown: Table | None = None) -> str:
        self._exports.table(f"{self._stem}-{name}", table)
        print_table(shown or table)
        return to_html(shown or table)

    def _unprinted(self, name: str, table: Table) -> str:
        self._exports.table(f"{self._stem}-{name}", table)
        return to_html(table)

    def _chart(self, chart: Chart) -> str:
        self._exports.chart(self._stem, chart)
        return page.figure(chart)
