"""Case JSON: the PGLib-UC format, with optional keys of our own."""

from ucray.formats.pglib.keys import VERSION, VERSION_KEY
from ucray.formats.pglib.read import case_from_json
from ucray.formats.pglib.write import case_to_json

__all__ = ["VERSION", "VERSION_KEY", "case_from_json", "case_to_json"]
