"""Runs batches in worker processes and hands back their output in order.

Processes rather than threads: the Python around the kernels then scales too, and a family that the system
kills for its memory takes only its worker with it. The other families of that batch are run again.
"""

from __future__ import annotations

import itertools
import os
import signal
import sys
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from typing import TYPE_CHECKING, Generic, Protocol, TypeVar

from phylorec.readers.family import GeneFamily

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

Output = TypeVar("Output", covariant=True)
Batch = list[GeneFamily]

BACKLOG = 16
"""Batches for each worker that may be finished and waiting for an earlier one."""


class Job(Protocol[Output]):
    def __call__(self, batch: Batch) -> Output: ...

    def failure(self, family: GeneFamily, cause: str) -> Output: ...


def usable_cores() -> int:
    """The cores that this process may run on, which under a cluster's scheduler are those of the job."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def run_batches(job: Job[Output], batches: Iterable[Batch], workers: int) -> Generator[Output, None, None]:
    """Yield the output of each batch, in order. One worker, or one batch, needs no other process."""
    batches = iter(batches)
    head = list(itertools.islice(batches, 2))
    if workers == 1 or len(head) < 2:
        yield from map(job, itertools.chain(head, batches))
        return
    pool = _Pool(job, workers)
    try:
        yield from pool.run(itertools.chain(head, batches))
    finally:
        pool.close()


class _Task(Generic[Output]):
    def __init__(self, batch: Batch) -> None:
        self.batch = batch
        self.outputs: list[Output] = []
        self.subtasks: list[_Task[Output]] = []
        self.done = False


class _Worker:
    def __init__(self, job: Job[object]) -> None:
        import multiprocessing

        # Forking saves a tenth of a second for each worker, but is safe only on Linux.
        context = (
            multiprocessing.get_context("fork") if sys.platform == "linux" else multiprocessing.get_context("spawn")
        )
        self.connection, far_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(job, far_end, self.connection), daemon=True)
        self.process.start()
        far_end.close()

    def stop(self) -> None:
        self.process.kill()
        self.process.join()
        self.connection.close()


class _Pool(Generic[Output]):
    def __init__(self, job: Job[Output], size: int) -> None:
        self._job = job
        self._size = size
        self._idle: list[_Worker] = []
        self._busy: dict[object, tuple[_Worker, _Task[Output]]] = {}
        self._waiting: deque[_Task[Output]] = deque()
        self._unreported: deque[_Task[Output]] = deque()

    def run(self, batches: Iterator[Batch]) -> Iterator[Output]:
        from multiprocessing.connection import wait

        self._dispatch(batches)
        while self._busy:
            for connection in wait([worker.connection for worker, _ in self._busy.values()]):
                self._collect(*self._busy.pop(connection))
            self._dispatch(batches)
            while self._unreported and self._unreported[0].done:
                task = self._unreported.popleft()
                self._unreported.extendleft(reversed(task.subtasks))
                yield from task.outputs
            self._dispatch(batches)

    def close(self) -> None:
        for worker in [*self._idle, *[worker for worker, _ in self._busy.values()]]:
            worker.stop()

    def _dispatch(self, batches: Iterator[Batch]) -> None:
        while len(self._busy) < self._size:
            if not self._waiting:
                batch = next(batches, None) if len(self._unreported) < BACKLOG * self._size else None
                if batch is None:
                    return
                self._waiting.append(_Task(batch))
                self._unreported.append(self._waiting[0])
            task = self._waiting.popleft()
            worker = self._idle.pop() if self._idle else _Worker(self._job)
            self._busy[worker.connection] = worker, task
            try:
                worker.connection.send(task.batch)
            except OSError:
                # The worker has died. Its closed connection will show that to ``_collect``.
                continue

    def _collect(self, worker: _Worker, task: _Task[Output]) -> None:
        task.done = True
        try:
            output = worker.connection.recv()
        except (EOFError, OSError):
            worker.stop()
            if len(task.batch) == 1:
                cause = "the process for this family was killed, most likely for lack of memory"
                task.outputs.append(self._job.failure(task.batch[0], cause))
            else:
                task.subtasks = [_Task([family]) for family in task.batch]
                self._waiting.extend(task.subtasks)
            return
        self._idle.append(worker)
        if isinstance(output, Exception):
            raise output
        task.outputs.append(output)


def _serve(job: Job[object], connection: Connection, parents_end: Connection) -> None:
    """A worker's life. It ends when the parent kills it or is gone."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parents_end.close()
    try:
        while True:
            batch = connection.recv()
            try:
                output = job(batch)
            except Exception as error:
                output = error
            connection.send(output)
    except (EOFError, OSError):
        return
