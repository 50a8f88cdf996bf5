"""Workers on a Dask cluster."""

import logging
import math
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future
from contextlib import contextmanager
from typing import ParamSpec, TypeVar

from segcut.errors import SegcutError, missing_extra
from segcut.io.names import shown

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")

ANSWER_SECONDS = 5  # longer would bear with a busier scheduler, and keep a mistyped address waiting
COUNT_SECONDS = 2  # between counts of the workers, which come and go


class Cluster(Executor):
    """A connection to a scheduler. When a worker dies, the scheduler gives its items to another."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise missing_extra("--scheduler", "dask") from None

        for name in ("distributed", "distributed.client"):  # They log what we report, or what Dask mends.
            logging.getLogger(name).setLevel(logging.CRITICAL)
        self._address = shown(address)
        self._workers, self._counted = 0, -math.inf
        try:
            self._client = distributed.Client(address, timeout=ANSWER_SECONDS, set_as_default=False)
        except OSError as error:
            raise SegcutError(
                f"No Dask scheduler answered at {self._address} within {ANSWER_SECONDS} seconds: "
                "check the address, and that `dask scheduler` is running there."
            ) from error
        except Exception as error:  # Dask meets a malformed address with errors of many types.
            raise SegcutError(
                f"Cannot use the scheduler address '{self._address}' ({error}): give it as tcp://HOST:PORT."
            ) from error
        self._executor = self._client.get_executor(pure=False)

    def submit(
        self, fn: Callable[Arguments, Value], /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Future[Value]:
        with self._connected():
            future: Future[Value] = self._executor.submit(fn, *args, **kwargs)
        return future

    def workers(self) -> int:
        """How many items the cluster can work on at once."""
        if time.monotonic() - self._counted > COUNT_SECONDS:
            with self._connected():
                self._workers, self._counted = sum(self._client.nthreads().values()), time.monotonic()
        return self._workers

    def __exit__(self, _type: object, error: BaseException | None, _traceback: object) -> None:
        self._client.close()  # The scheduler then drops the items that have not started.
        if isinstance(error, CancelledError):
            raise self._lost() from error

    @contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if isinstance(error, OSError) or self._client.status != "running":
                raise self._lost() from error
            raise

    def _lost(self) -> SegcutError:
        return SegcutError(f"Lost the scheduler at {self._address}: start it again, and add --resume.")
