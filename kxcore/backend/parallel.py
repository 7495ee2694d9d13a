"""Running independent jobs on local processes, or on a Dask cluster."""

import contextlib
import queue
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from kxcore.backend.isolation import Isolator
from kxcore.backend.machine import cores
from kxcore.errors import InputError

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


def _with_isolators(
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


def spread(
    items: Sequence[Item],
    jobs: int | None,
    scheduler: str | None,
    *,
    here: Callable[[Isolator, Item], Outcome],
    on_a_worker: Callable[[Item], Outcome],
) -> Iterator[Outcome]:
    """Outcomes as they come: from a Dask cluster, or from `jobs` processes, one a core if None."""
    if jobs is not None and jobs < 1:
        raise InputError("the number of jobs is at least 1.")
    if scheduler is not None and items:
        from kxcore.backend.cluster import on_dask

        return on_dask(on_a_worker, items, scheduler)
    return _with_isolators(here, items, jobs or cores())


def in_parallel(
    work: Callable[[Item], Outcome], items: Sequence[Item], jobs: int | None, scheduler: str | None
) -> Iterator[Outcome]:
    """`spread`, for work that is done as a whole in another process."""

    def isolated(isolator: Isolator, item: Item) -> Outcome:
        outcome: Outcome = isolator.do(lambda _: work(item), "A worker", lambda _: None)
        return outcome

    return spread(items, jobs, scheduler, here=isolated, on_a_worker=work)
