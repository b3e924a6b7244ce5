"""The whole report."""

from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

from ucray.model.wording import counted
from ucray.report import page
from ucray.report.alternatives import alternatives_in, families, has_draws, is_study
from ucray.report.charts import chart_style
from ucray.report.comparisons import cases_table, ranking_table
from ucray.report.exports import Exports, write_file
from ucray.report.section import Section
from ucray.report.study import Study, load_studies
from ucray.report.study_section import study_blocks
from ucray.report.table import to_html
from ucray.report.terminal import print_table
from ucray.results.files import distinct_stems
from ucray.results.reader import Results

_NO_RUNS = "No run has finished yet."


def write_report(
    folders: Sequence[Path], out: Path, formats: Collection[str] = (), target: float | None = None
) -> None:
    """Print the tables, and write `out`/report.html, with any exports in `out`/report."""
    results = Results(*folders)
    groups = [g for f in results.folders if is_study(f) for g in families(alternatives_in(f))]
    # Draws are not repeats of one case, so they have no best schedule and no ranking of methods.
    plain = [folder.path for folder in results.folders if not has_draws(folder)]
    studies = load_studies(results if len(plain) == len(folders) else Results(*plain), target)
    exports, blocks = Exports(out / "report", formats), []
    if not (studies or groups):
        print(_NO_RUNS)
        blocks.append(page.paragraph(_NO_RUNS))
    with chart_style():
        for group, stem in zip(groups, distinct_stems([g[0].family for g in groups]), strict=True):
            blocks += study_blocks(group, stem, exports)
        blocks += _findings(studies, exports) if studies else ()
    blocks += [page.heading("Configs and software"), *map(page.provenance, results.folders)]
    write_file(out / "report.html", page.page(blocks).encode())
    print(f"Wrote {out / 'report.html'}")
    if exports.count:
        print(f"Wrote {counted(exports.count, 'file')} in {exports.folder}")


def _findings(studies: Sequence[Study], exports: Exports) -> Iterator[str]:
    names = [study.name for study in studies]
    stems = distinct_stems(names)
    runs = sum(study.run_count for study in studies)
    if runs > 1:
        yield page.paragraph(f"{counted(runs, 'run')} on {counted(len(studies), 'case')}.")
    if len(studies) > 1:
        yield page.contents(zip(stems, names, strict=True))
    for study, stem in zip(studies, stems, strict=True):
        yield from Section(study, stem, exports).blocks()
    overall = {"cases": cases_table(studies), "ranks": ranking_table(studies)}
    if any(overall.values()):
        yield page.heading("Overall")
    for name, table in overall.items():
        if table:
            exports.table(name, table)
            print_table(table)
            yield to_html(table)
