"""Exit statuses, and the one message that goes with a failure."""

import traceback

from solver.errors import InfeasibleError, InputError

DONE, BUG, BAD_INPUT, INFEASIBLE, RESUMABLE = 0, 1, 2, 3, 75


def describe(error: BaseException) -> tuple[int, str]:
    if isinstance(error, InputError):
        return BAD_INPUT, str(error)
    if isinstance(error, InfeasibleError):
        return INFEASIBLE, str(error)
    if isinstance(error, KeyboardInterrupt):
        return RESUMABLE, "Stopped."
    return BUG, "".join(traceback.format_exception(error)).rstrip()
