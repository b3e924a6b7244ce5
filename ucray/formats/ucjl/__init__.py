"""UnitCommitment.jl's JSON, formats 0.2 to 0.4, with the meaning that it has there."""

from ucray.formats.ucjl.read import case_from_ucjl, is_ucjl

__all__ = ["case_from_ucjl", "is_ucjl"]
