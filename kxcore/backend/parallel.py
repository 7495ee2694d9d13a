"""Running independent jobs on local processes, or on a Dask cluster."""

import contextlib
import os
import queue
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from kxcore.backend.isolation import Isolator
from kxcore.backend.registry import described
from kxcore.errors import BackendError, InputError, quote

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def with_isolators(
    work: Callable[[Isolator, Item], Outcome],
    items: Sequence[Item],
    jobs: int,
    memory_limit: float | None = None,
) -> Iterator[Outcome]:
    """Outcomes as they come, from threads that each own a process. Leaving the loop ends them."""
    todo, done = iter(list(items)), queue.SimpleQueue[tuple[bool, Any]]()
    isolators = [Isolator(memory_limit, fork=False) for _ in range(min(jobs, len(items)))]

    def serve(isolator: Isolator) -> None:
        with isolator:
            try:
                for item in todo:
                    if not isolator.cancelled:
                        done.put((True, work(isolator, item)))
            except BaseException as error:
                done.put((False, error))

    threads = [threading.Thread(target=serve, args=(isolator,)) for isolator in isolators]
    try:
        for thread in threads:
            thread.start()
        for _ in items:
            result = None
            while result is None:  # An untimed wait cannot be interrupted on Windows.
                with contextlib.suppress(queue.Empty):
                    result = done.get(timeout=0.2)
            if not result[0]:
                raise result[1]
            yield result[1]
    finally:
        for isolator in isolators:
            isolator.cancelled = True
        for thread in threads:
            if thread.ident:
                thread.join()


def _on_dask(
    work: Callable[[Item], Outcome], items: Sequence[Item], address: str
) -> Iterator[Outcome]:
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise InputError('a scheduler needs Dask: install kxcore with its "dask" extra.') from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {quote(address)} ({described(error)})."
        ) from None
    with client:
        for future in as_completed(client.map(work, items, pure=False), loop=client.loop):
            try:
                yield future.result()
            except KilledWorker as error:
                raise BackendError(
                    f"A job kept killing its Dask workers ({described(error)})."
                ) from None


def in_parallel(
    work: Callable[[Item], Outcome], items: Sequence[Item], jobs: int | None, scheduler: str | None
) -> Iterator[Outcome]:
    """Outcomes as they come. By default there is a process for each core."""
    if jobs is not None and jobs < 1:
        raise InputError("the number of jobs is at least 1.")
    if scheduler is not None:
        return _on_dask(work, items, scheduler)

    def isolated(isolator: Isolator, item: Item) -> Outcome:
        outcome: Outcome = isolator.do(lambda _: work(item), "A worker", lambda _: None)
        return outcome

    return with_isolators(isolated, items, jobs or cores())
