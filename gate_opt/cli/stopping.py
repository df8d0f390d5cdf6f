"""End promptly on Ctrl-C and SIGTERM, and leave no process behind.

Compiled searches and HiGHS cannot be interrupted, so the process exits under them. That is safe at
any moment: a publish is one transaction.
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
    def __enter__(self) -> None:
        self._ending = threading.Lock()
        self._signalled = threading.Event()
        # Prefect installs handlers of its own, and none runs while the main thread is in compiled
        # code. The wake-up socket hears of a signal regardless.
        self._receiver, self._sender = socket.socketpair()
        self._sender.setblocking(False)
        signal.set_wakeup_fd(self._sender.fileno())
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, _interrupt)
        threading.Thread(target=self._watch, daemon=True).start()

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        stopped = not isinstance(error, SystemExit | Exception)
        finished = isinstance(error, SystemExit) and not error.code
        if stopped or (self._signalled.is_set() and not finished):
            self._end()

    def _watch(self) -> None:
        while self._receiver.recv(1)[0] not in (signal.SIGINT, signal.SIGTERM):
            pass
        self._signalled.set()
        time.sleep(_GRACE_SECONDS)
        self._end()

    def _end(self) -> None:
        import psutil

        with self._ending:
            children = psutil.Process().children(recursive=True)
            for child in children:
                with suppress(psutil.Error):
                    child.kill()
            psutil.wait_procs(children, timeout=1)
            with suppress(OSError):
                cursor = "\x1b[?25h\n" if sys.stderr.isatty() else ""
                os.write(2, f"{cursor}Stopped. Days already published are whole.\n".encode())
            os._exit(1)
