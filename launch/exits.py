"""Exit statuses, and the one message that goes with a failure."""

import traceback

from solver.errors import InfeasibleError, InputError, printable

DONE, BUG, BAD_INPUT, INFEASIBLE, RESUMABLE = 0, 1, 2, 3, 75


def describe(error: BaseException) -> tuple[int, str]:
    if isinstance(error, InputError):
        return BAD_INPUT, printable(str(error))
    if isinstance(error, MemoryError):
        return BAD_INPUT, "There is not enough memory for this input."
    if isinstance(error, InfeasibleError):
        return INFEASIBLE, printable(str(error))
    if isinstance(error, KeyboardInterrupt):
        return RESUMABLE, "Stopped."
    return BUG, "".join(traceback.format_exception(error)).rstrip()
