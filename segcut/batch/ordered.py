"""A lazy, ordered map with a bounded number of items in flight."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future
from typing import TypeVar

Item = TypeVar("Item")
Value = TypeVar("Value")

# More keeps the workers busy for longer behind one slow item, and holds more inputs and results.
ITEMS_PER_WORKER = 4


def in_order(
    submit: Callable[[Item], Future[Value]], items: Iterable[Item], workers: Callable[[], int]
) -> Generator[tuple[Item, Future[Value]], None, None]:
    """Submit items as there is room, and yield each with its future, for the caller to wait on.

    `workers` is asked again for each item, since a cluster may grow. If `items` or `submit` raises,
    what was submitted before is yielded first. Closing the iterator cancels what has not started.
    """
    pending: deque[tuple[Item, Future[Value]]] = deque()

    def oldest() -> Iterator[tuple[Item, Future[Value]]]:
        yield pending[0]  # It stays pending while the caller waits, so that Ctrl-C cancels it too.
        pending.popleft()

    try:
        failure = None
        try:
            for item in items:
                pending.append((item, submit(item)))
                while pending and (pending[0][1].done() or len(pending) >= ITEMS_PER_WORKER * workers()):
                    yield from oldest()
        except Exception as error:
            failure = error
        while pending:
            yield from oldest()
        if failure is not None:
            raise failure
    finally:
        for _, future in pending:
            future.cancel()


def failed(error: Exception) -> Future[Value]:
    """The future of an item that failed before it could be submitted."""
    future: Future[Value] = Future()
    future.set_exception(error)
    return future
