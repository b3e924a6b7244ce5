"""PyPSA networks in, and schedules back into them. Only reading a file imports PyPSA."""

from ucray.formats.pypsa.file import read_network_file
from ucray.formats.pypsa.read import case_from_network
from ucray.formats.pypsa.write import write_schedule

__all__ = ["case_from_network", "read_network_file", "write_schedule"]
