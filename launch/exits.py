"""Exit statuses, and the one message that goes with a failure."""

import errno
import traceback

from solver.errors import InfeasibleError, InputError, printable
from solver.messages import message

DONE, BUG, BAD_INPUT, INFEASIBLE, RESUMABLE = 0, 1, 2, 3, 75
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def describe(error: BaseException) -> tuple[int, str]:
    if isinstance(error, InputError):
        return BAD_INPUT, printable(str(error))
    if isinstance(error, MemoryError):
        return BAD_INPUT, message("There is not enough memory for this input.")
    if isinstance(error, OSError) and (
        error.errno in _NO_ROOM or "No usable temporary directory" in str(error)
    ):
        return BAD_INPUT, (
            message(
                "A working file cannot be written: {strerror}. Make room, or set TMPDIR to a "
                "folder on another disk.",
                strerror=error.strerror,
            )
        )
    if isinstance(error, InfeasibleError):
        return INFEASIBLE, printable(str(error))
    if isinstance(error, KeyboardInterrupt):
        return RESUMABLE, message("Stopped.")
    return BUG, "".join(traceback.format_exception(error)).rstrip()
