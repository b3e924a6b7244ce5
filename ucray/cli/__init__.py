"""The `ucray` command. Commands import what they need when called, so that help is quick."""

import sys
from typing import Annotated

import typer

from ucray.cli import cases, dispatch, replay, report, runs
from ucray.cli.pipes import outlasting_readers
from ucray.model.errors import UcrayError
from ucray.version import __version__

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    runs.run,
    runs.solve,
    dispatch.dispatch,
    cases.check,
    replay.replay,
    report.report,
    report.compare,
    cases.cases,
    cases.inspect,
    cases.init,
):
    app.command()(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"ucray {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Unit commitment on Ray islands with numba kernels.

    Exit codes: 0 done, 1 a broken rule, 2 bad input, 3 no feasible schedule, 4 a run failed,
    130 or 143 stopped by a signal.
    """


def main(arguments: list[str] | None = None) -> None:
    with outlasting_readers():
        try:
            app(arguments, prog_name="ucray")
        except UcrayError as error:
            print(f"ucray: {error}", file=sys.stderr)
            sys.exit(error.exit_code)
