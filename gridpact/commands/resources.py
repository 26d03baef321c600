"""Messages for a machine that runs out of memory, or whose standard output cannot be written.

Nothing is imported once either has happened, as an import needs memory too.
"""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from gridpact.commands.shared import BAD_INPUT, NO_SCHEDULE

CLOSED_PIPE = 1  # The code that typer and rich give for it.
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_SIGNS_OF_NO_MEMORY = ("can't start new thread", "failed to map segment", "bad_alloc", "out of memory")
_NO_MEMORY = (
    "There is too little memory for this run. Take a shorter range or longer steps, use fewer --workers where the "
    "command has them, or run it on a machine with more memory."
)


@contextmanager
def plain_shortages() -> Iterator[None]:
    """End with a message and an exit code when memory or room for the output runs out."""
    try:
        try:
            yield
        finally:
            sys.stdout.flush()
    except BrokenPipeError:
        _drop_output()
        sys.exit(CLOSED_PIPE)
    except Exception as error:
        if _is_out_of_memory(error):
            _say(_NO_MEMORY)
            sys.exit(NO_SCHEDULE)
        if isinstance(error, OSError) and error.errno in _NO_ROOM:
            _drop_output()
            _say(f"The output cannot be written ({error.strerror}). Make room on the disk, or send it to another.")
            sys.exit(BAD_INPUT)
        raise


def _is_out_of_memory(error: Exception) -> bool:
    """Threads, shared libraries and compiled code report it in their own ways."""
    if isinstance(error, OSError):
        return error.errno == errno.ENOMEM
    return isinstance(error, MemoryError) or any(sign in str(error) for sign in _SIGNS_OF_NO_MEMORY)


def _say(message: str) -> None:
    with suppress(OSError):  # Standard error may be on the same full disk.
        print(message, file=sys.stderr)


def _drop_output() -> None:
    """Python would try to write what is left as it exits, and fail again."""
    with suppress(OSError, ValueError):
        descriptor = sys.stdout.fileno()
        os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
