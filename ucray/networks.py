"""PyPSA networks from Python."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from ucray.formats.pypsa import case_from_network, write_schedule
from ucray.formats.solution import read_solution
from ucray.model.case import Case
from ucray.model.schedule import Schedule

if TYPE_CHECKING:
    from ucray.api import Result


def from_pypsa(network: Any) -> Case:
    """The problem that `network.optimize()` would solve. What cannot be modelled is refused."""
    return case_from_network(network)


def to_pypsa(result: "Result | Schedule | str | Path", network: Any) -> None:
    """Fill the network's result tables, from a result, a schedule or a solution file."""
    case = case_from_network(network)
    if isinstance(result, str | Path):
        result = read_solution(result, case)
    write_schedule(case, result if isinstance(result, Schedule) else result.schedule, network)
