"""One case's part of the report: what is shown, and in which order."""

from collections.abc import Iterator

from ucray.model.schedule import Schedule
from ucray.report import cost_charts, origin_charts, origins, page, schedule_charts
from ucray.report.charts import Chart
from ucray.report.comparisons import abridged, comparison_table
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
        plants = f", {counted(len(case.renewables), 'renewable plant')}" * bool(case.renewables)
        return (
            f"{counted(len(case.units), 'thermal unit')}{plants}, {counted(case.hours, 'hour')}, "
            f"peak load {max(case.demand):,.0f} MW. Costs are in $."
        )

    def _best_run(self, contender: Contender, run: Run) -> Iterator[str]:
        case = self._study.case
        schedule = run.folder.schedule(case, run.run_id, run.cost)
        self._export_schedule(contender, run, schedule)
        yield page.heading(f"{self._study.name}: the best schedule")
        yield page.paragraph(f"Cost {run.cost:,.2f}, by {contender.label} with seed {run.seed}.")
        yield self._chart(schedule_charts.commitment(case, schedule))
        yield self._chart(schedule_charts.dispatch(case, schedule))
        if schedule.price is not None:
            yield self._chart(schedule_charts.price(case, schedule.price))
        if len(run.progress["cost"]):
            yield from self._origins(contender, run)

    def _origins(self, contender: Contender, run: Run) -> Iterator[str]:
        migrations = origins.migrations_of(contender.runs)
        yield page.heading(f"{self._study.name}: where the improvements came from")
        yield self._chart(origin_charts.islands(run, migrations[run.run_id]))
        if run.islands > 1:
            table = origins.island_table(contender, migrations)
            self._exports.table(f"{self._stem}-islands", table)
            yield to_html(table)
        yield self._chart(origin_charts.operator_shares(self._study))

    def _export_schedule(self, contender: Contender, run: Run, schedule: Schedule) -> None:
        exports, stem = self._exports, f"{self._stem}-schedule"
        if "csv" in exports.formats:
            rows = run.folder.details("schedules", [run.run_id]).to_pylist()
            exports.table(stem, schedule_table(rows), ["csv"])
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

    def _chart(self, chart: Chart) -> str:
        self._exports.chart(self._stem, chart)
        return page.figure(chart)
