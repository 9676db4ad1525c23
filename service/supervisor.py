"""Running the collector, the worker and the dashboard as processes of their own, and restarting what fails."""

import logging
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence

from service.wiring import SUPERVISED

log = logging.getLogger(__name__)
_LONGEST_PAUSE_S = 30
_STOP_WITHIN_S = 20


class _Child:
    def __init__(self, arguments: Sequence[str]) -> None:
        self.arguments, self.pause_s, self.restart_at = arguments, 0.5, 0.0
        self._start()

    def _start(self) -> None:
        # The pipe closes when this process ends, however it ends, and that stops the child.
        command = [sys.executable, "-P", "-m", "service", *self.arguments]
        self.process = subprocess.Popen(
            command, stdin=subprocess.PIPE, env=os.environ | {SUPERVISED: "1"}, process_group=0
        )
        self.started_at = time.monotonic()
        self.restart_at = 0.0

    def tend(self) -> None:
        now = time.monotonic()
        if self.restart_at and now >= self.restart_at:
            self._start()
        elif not self.restart_at and self.process.poll() is not None:
            self.let_go()
            self.pause_s = 1 if now - self.started_at > 60 else min(self.pause_s * 2, _LONGEST_PAUSE_S)
            self.restart_at = now + self.pause_s
            log.error("%s ended with status %d; restarting it", self.arguments[0], self.process.returncode)

    def let_go(self) -> None:
        assert self.process.stdin
        self.process.stdin.close()


def supervise(commands: Sequence[Sequence[str]], stop: threading.Event, each_tick: Callable[[], None]) -> None:
    """Runs each command as a child process and keeps it running until `stop` is set, then ends them."""
    children: list[_Child] = []
    try:
        children.extend(map(_Child, commands))
        while not stop.wait(0.25):
            for child in children:
                child.tend()
            each_tick()
    finally:
        for child in children:
            child.let_go()
        deadline = time.monotonic() + _STOP_WITHIN_S
        for child in children:
            try:
                child.process.wait(max(deadline - time.monotonic(), 0.1))
            except subprocess.TimeoutExpired:
                child.process.kill()
                child.process.wait()
