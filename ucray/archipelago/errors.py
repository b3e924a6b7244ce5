"""A failure of the machinery, as against bad input or an impossible case."""

from ucray.model.errors import UcrayError

LIKELY_MEMORY = "the usual cause is lack of memory, so try fewer islands"


class RunError(UcrayError):
    """A method raised an exception, an island kept dying, or Ray itself broke down."""

    exit_code = 4
