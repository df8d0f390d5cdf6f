"""End promptly on Ctrl-C and SIGTERM, and leave no process behind.

Compiled searches and HiGHS cannot be interrupted, so the process exits while they are still
running. That is safe at any moment, as a publish is one transaction.
"""

import os
import signal
import socket
import sys
import threading
import time
from contextlib import suppress
from types import FrameType, TracebackType

_GRACE_SECONDS = 5  # for the flow to record that it was stopped


def _interrupt(number: int, frame: FrameType | None) -> None:
    raise KeyboardInterrupt


class Stopping:
    """A context in which Ctrl-C or SIGTERM ends this process and its children promptly."""

    def __enter__(self) -> None:
        """Install the signal handlers, and start the thread that watches for a signal."""
        self._ending = threading.Lock()
        self._signalled = threading.Event()
        # Prefect installs handlers of its own, and no handler runs while the main thread is in
        # compiled code. The wake-up socket is told of a signal regardless.
        self._receiver, self._sender = socket.socketpair()
        self._sender.setblocking(False)
        signal.set_wakeup_fd(self._sender.fileno())
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, _interrupt)
        threading.Thread(target=self._watch, daemon=True).start()

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        """End the process if it was interrupted, or got a signal and did not succeed."""
        # The command always ends by raising, with SystemExit if all is well.
        stopped = not isinstance(error, SystemExit | Exception)
        finished = isinstance(error, SystemExit) and not error.code
        if stopped or (self._signalled.is_set() and not finished):
            self._end()

    def _watch(self) -> None:
        """Wait for a signal, give the flow a few seconds to stop, and then end the process."""
        while self._receiver.recv(1)[0] not in (signal.SIGINT, signal.SIGTERM):
            pass
        self._signalled.set()
        time.sleep(_GRACE_SECONDS)
        self._end()

    def _end(self) -> None:
        """Kill the child processes, say that the command was stopped, and exit at once."""
        import psutil

        with self._ending:
            children = psutil.Process().children(recursive=True)
            for child in children:
                with suppress(psutil.Error):
                    child.kill()
            psutil.wait_procs(children, timeout=1)
            with suppress(OSError):
                cursor = "\x1b[?25h\n" if sys.stderr.isatty() else ""
                os.write(2, f"{cursor}Stopped. The days already published are kept.\n".encode())
            os._exit(1)
