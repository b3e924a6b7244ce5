"""A failure of the machinery, as against bad input or an impossible case."""

from ucray.model.errors import UcrayError


class RunError(UcrayError):
    """A method raised an exception, an island kept dying, or Ray itself broke down."""

    exit_code = 4
