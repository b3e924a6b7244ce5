"""`ucray run` and `ucray solve`."""

import os
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ucray.archipelago.pools.options import Where
from ucray.cli.cases import CaseArgument, Days, From
from ucray.model.errors import InputError
from ucray.startup import loading

if TYPE_CHECKING:
    from ucray.campaign.campaign import Campaign

Out = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR", help="The results folder, resumed if it exists. Default: under results/."
    ),
]
Address = Annotated[
    str | None,
    typer.Option(
        metavar="HOST:PORT", help="Join this Ray cluster. Default: RAY_ADDRESS, or this machine."
    ),
]
NoRay = Annotated[
    bool,
    typer.Option("--no-ray", help="Keep the islands in processes of this machine, as UCRAY_RAY=0."),
]
MinCores = Annotated[
    int, typer.Option(metavar="N", min=0, help="Wait until the cluster has so many cores.")
]
Csv = Annotated[
    bool, typer.Option("--csv", help="Also write each sheet of the best schedule as CSV.")
]
_OPTION_OF_KEY = {
    "stop.seconds": "--time-limit",
    "stop.iterations": "--iterations",
    "stop.evaluations": "--evaluations",
    "stop.target": "--target",
    "stop.gap": "--gap",
    "seeds": "--seed",
    "islands": "--islands",
    "method": "--method",
    "window": "--window",
    "keep": "--keep",
    "foresight": "--no-foresight",
    "from": "--from",
    "days": "--days",
}


def option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


Seed = Annotated[int, typer.Option(metavar="N", min=0, help="The random seed.")]
TimeLimit = Annotated[float | None, option("S", "Stop after so many seconds.")]
Iterations = Annotated[int | None, option("N", "Stop after so many iterations.")]
Evaluations = Annotated[int | None, option("N", "Stop after so many evaluations.")]
Target = Annotated[float | None, option("COST", "Stop at this cost or less.")]
Islands = Annotated[
    int | None,
    option("N", "How many islands. Default: the cores, at least 3; 3 with --iterations."),
]
Published = Annotated[
    bool, typer.Option("--published", help="One population, its paper's budget, no improver.")
]


def run(
    config: Annotated[Path, typer.Argument(help="A YAML config.")],
    out: Out = None,
    address: Address = None,
    no_ray: NoRay = False,
    min_cores: MinCores = 0,
    csv: Csv = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only count the runs and their CPU time.")
    ] = False,
) -> None:
    """Do the run or campaign in a config, or resume it."""
    from ucray.campaign.campaign import Campaign
    from ucray.cli.execute import execute, rehearse
    from ucray.cli.folders import folder_for_config, keep_begun_defaults
    from ucray.config.file import read_config

    campaign = Campaign(read_config(config), config.parent, str(config))
    keep_begun_defaults(campaign, out, config)
    if dry_run:
        rehearse(campaign)
    else:
        where = Where.chosen(address, no_ray, min_cores)
        execute(campaign, out or folder_for_config(campaign, config), where, True, csv=csv)


def solve(
    case: CaseArgument,
    out: Out = None,
    seed: Seed = 0,
    time_limit: TimeLimit = None,
    iterations: Iterations = None,
    evaluations: Evaluations = None,
    target: Target = None,
    gap: Annotated[float | None, option("G", "Stop this near the bound; 0.001 is 0.1%.")] = None,
    method: Annotated[
        str | None,
        option(
            "NAME",
            "levy, crow, ica, eagle, cuckoo, frog or priority; or a mix, such as the default "
            "levy,crow,ica.",
        ),
    ] = None,
    islands: Islands = None,
    published: Published = False,
    window: Annotated[float | None, option("HOURS", "Solve so many hours at a time.")] = None,
    keep: Annotated[float | None, option("HOURS", "Keep so many of each. Default: half.")] = None,
    no_foresight: Annotated[
        bool, typer.Option("--no-foresight", help="Let a window know nothing of later hours.")
    ] = False,
    address: Address = None,
    no_ray: NoRay = False,
    min_cores: MinCores = 0,
    csv: Csv = False,
    start: From = None,
    days: Days = None,
) -> None:
    """Solve one case, with no config."""
    from ucray.archipelago.pools.fork_server import ForkServer

    given: dict[str, object] = {
        "case": case,
        "seeds": [seed],
        "stop": {
            "seconds": time_limit,
            "iterations": iterations,
            "evaluations": evaluations,
            "target": target,
            "gap": gap,
        },
        "islands": islands,
        "window": window,
        "keep": keep,
        "foresight": not no_foresight,
        "from": start,
        "days": days,
    }
    where = Where.chosen(address, no_ray, min_cores)
    ray_at_once = where.needs_ray_at_once(time_limit)
    with closing(ForkServer()) as fork_server:
        if not ray_at_once:
            fork_server.start()  # it loads the kernels while this process loads all else
        with loading():
            from ucray.cli.execute import execute
            from ucray.cli.folders import settle_folder

            campaign = one_run(given, method, published)
        folder = settle_folder(campaign, out)
        execute(campaign, folder, where, ray_at_once, fork_server, csv)
    _save_network(Path(os.path.expanduser(case)), campaign, folder)


def _save_network(source: Path, campaign: "Campaign", folder: Path) -> None:
    """If the case is a PyPSA network, leave a solved copy of it with the results."""
    from ucray.formats.cases import is_pypsa

    if is_pypsa(source):
        from ucray.cli.progress import say
        from ucray.formats.pypsa import write_solved_network
        from ucray.report.text import printable
        from ucray.results.manifest import read_manifest

        if campaign.config.period:
            say("note: no solved network is written for days that --from or --days chose")
            return
        solution = read_manifest(folder).solution_path(folder, campaign.cases[0].name)
        target = folder / "solved-network.nc"
        try:
            write_solved_network(source, solution, target)
        except InputError as error:  # the results themselves are whole
            say(f"warning: the solved network was not written: {error}")
        else:
            print(printable(f"Network:  {target}"), flush=True)


def one_run(given: dict[str, Any], method: str | None, published: bool) -> "Campaign":
    from ucray.campaign.campaign import Campaign
    from ucray.config.file import Config
    from ucray.config.schema import parse

    given = given | {"mode": "published" if published else "improved"}
    if method is not None:
        given["method"] = [name.strip() for name in method.replace("+", ",").split(",")]
    try:
        config = parse(Config, given, "solve")
    except InputError as error:
        raise InputError(_naming_options(str(error))) from None
    return Campaign(config, Path(), "solve")


def _naming_options(message: str) -> str:
    for key, option in _OPTION_OF_KEY.items():
        message = message.replace(f"solve: {key}:", f"{option}:")
    return message
