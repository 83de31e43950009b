"""Ctrl-C ends a command at once, in silence, and with no file half written.

Python raises KeyboardInterrupt only between two steps of the main thread, and code that is called back from C
can swallow it. So a second thread hears of the signal too, and ends the process if the first has not.
"""

import io
import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

from .._core.running import leftovers
from .._core.running.progress import clear_for_good

_INTERRUPTED = 130  # As a shell reports a death by SIGINT.
_GRACE = 0.6  # Seconds in which the command may clean up by itself.


@contextmanager
def ending_on_ctrl_c() -> Iterator[None]:
    """End the process if Ctrl-C comes during the block, unless whoever started it has ruled that out."""
    is_main_thread = threading.current_thread() is threading.main_thread()
    if not is_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    interrupted = False

    def interrupt(*_: object) -> None:
        nonlocal interrupted
        if not interrupted:  # A second Ctrl-C must not cut the cleaning short.
            interrupted = True
            sys.stderr = io.StringIO()  # Whatever fails from now on fails because of Ctrl-C.
            raise KeyboardInterrupt

    receiver, sender = socket.socketpair()
    sender.setblocking(False)
    threading.Thread(target=_watch, args=(receiver,), daemon=True).start()
    earlier = signal.set_wakeup_fd(sender.fileno(), warn_on_full_buffer=False)
    try:
        signal.signal(signal.SIGINT, interrupt)
        yield
    finally:
        if interrupted:
            _exit_now()
        signal.signal(signal.SIGINT, signal.default_int_handler)
        signal.set_wakeup_fd(earlier)
        sender.close()


def _watch(signals: socket.socket) -> None:
    with signals:
        while numbers := signals.recv(64):
            if signal.SIGINT in numbers:
                time.sleep(_GRACE)
                _exit_now()


def _exit_now() -> NoReturn:
    """Exit without waiting for other threads, as Python's own exit would."""
    try:
        clear_for_good()
        leftovers.remove_all()
    finally:
        os._exit(_INTERRUPTED)
