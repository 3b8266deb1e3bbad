"""A thread that lasts as long as a block of the main thread's work."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import copy_context


@contextmanager
def in_background(work: Callable[[threading.Event], None]) -> Iterator[None]:
    """`work` speaks the caller's language, and must return soon after its event is set."""
    done = threading.Event()
    thread = threading.Thread(target=copy_context().run, args=[work, done], daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
