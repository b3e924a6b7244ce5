"""A network that PyPSA has saved as netCDF."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ucray.formats.pypsa.read import case_from_network
from ucray.model.case import Case
from ucray.model.errors import InputError


def read_network_file(path: Path) -> Case:
    try:
        import pypsa
    except ImportError:
        raise InputError(
            f"{path}: reading a PyPSA network needs PyPSA; in ucray's folder, run "
            '`pip install ".[pypsa]"`'
        ) from None
    # PyPSA would ask GitHub for its newest version.
    with pypsa.option_context("general.allow_network_requests", False), _hushed():
        try:
            network = pypsa.Network()
            network.import_from_netcdf(path)
        except Exception as error:  # netCDF, xarray and pandas each have their own
            cause = str(error).partition("\n")[0][:200] or type(error).__name__
            raise InputError(f"{path}: is not a network that PyPSA can read: {cause}") from None
        return case_from_network(network, path.stem, str(path))


@contextmanager
def _hushed() -> Iterator[None]:
    """PyPSA sets up the logging of the whole process, unless that has a handler already."""
    root, placeholder = logging.getLogger(), logging.NullHandler()
    root.addHandler(placeholder)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        root.removeHandler(placeholder)
