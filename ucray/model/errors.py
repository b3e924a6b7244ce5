"""Failures that users see as a short message and an exit code."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ucray.explain import Explanation


class UcrayError(Exception):
    """A failure whose message is complete without a traceback."""

    exit_code = 2


class InputError(UcrayError):
    """Bad input. The message names the file, the place and the cause."""


class InfeasibleError(UcrayError):
    """The case has no feasible schedule, or none was found."""

    exit_code = 3
    explanation: "Explanation | None" = None  # the rules to blame, and changes that mend the case
