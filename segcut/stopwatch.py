"""The time that each stage of a run takes."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# Told the name of each stage as it begins. A command sets it to show progress.
on_stage: ContextVar[Callable[[str], None]] = ContextVar("on_stage", default=lambda _: None)


class Stopwatch:
    """Collects wall-clock seconds by the name of the stage."""

    def __init__(self) -> None:
        self.seconds: dict[str, float] = {}

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        on_stage.get()(name)
        start = time.perf_counter()
        yield
        self.seconds[name] = self.seconds.get(name, 0.0) + time.perf_counter() - start
