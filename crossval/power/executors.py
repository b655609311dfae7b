"""Where chunks run: in this process, on this machine's cores, or on a Dask cluster."""

import os
import sys
from collections.abc import Generator
from concurrent.futures import BrokenExecutor
from itertools import islice

from crossval.errors import CrossvalError
from crossval.lifeline import leave_with
from crossval.power.plan import Task
from crossval.power.simulate import OTHER_RELEASE, simulate_chunk
from crossval.power.storage.chunk import Chunk
from pymvn._for_crossval import missing_extra

Finished = Generator[tuple[str, Chunk], None, None]

# About the time that it takes to start workers, in the units of `Task.work`.
_WORTH_WORKERS = 6e7
_ATTEMPTS = 3


def check_workers(workers: int | None, scheduler: str | None = None) -> None:
    if workers is not None and (workers < 1 or scheduler):
        raise CrossvalError("--workers is at least 1, and does not go with --scheduler")


def processes(tasks: list[Task], workers: int | None) -> int:
    """How many of this machine's work on these tasks."""
    if len(tasks) < 2 or (workers is None and sum(task.work for task in tasks) < _WORTH_WORKERS):
        return 1
    if workers is None:
        from joblib import cpu_count

        workers = int(cpu_count())
    return min(workers, len(tasks))


def on_this_machine(tasks: list[Task], workers: int | None) -> Finished:
    if processes(tasks, workers) == 1:
        yield from map(simulate_chunk, tasks)
        return
    from joblib import Parallel, delayed, parallel_config

    waiting, losses = {task.name: task for task in tasks}, 0
    while waiting:
        with parallel_config(
            "loky", inner_max_num_threads=1, initializer=leave_with, initargs=(os.getpid(),)
        ):
            pool = Parallel(workers or -1, return_as="generator_unordered", batch_size=1, max_nbytes=None)
        try:
            for finished in pool(delayed(simulate_chunk)(task) for task in list(waiting.values())):
                del waiting[finished[0]]
                yield finished
        except BrokenExecutor as error:
            losses += 1
            if losses >= _ATTEMPTS:
                raise CrossvalError(
                    f"workers died {losses} times (out of memory, or a crash in a test of your own?). "
                    "Finished chunks are kept; the same command goes on"
                ) from error
            print("A worker was lost; its chunks are run again.", file=sys.stderr)


def on_cluster(tasks: list[Task], address: str) -> Finished:
    """Results come back to be written here, so the workers need no shared folder."""
    try:
        import distributed
    except ImportError:
        raise CrossvalError(str(missing_extra("--scheduler", "cluster", "distributed"))) from None
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise CrossvalError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    with client:
        if not client.nthreads():
            print(f"Waiting for workers to join {address}.", file=sys.stderr)
        waiting, running = iter(tasks), distributed.as_completed(loop=client.loop)

        def top_up() -> None:
            room = 4 * max(2, sum(client.nthreads().values())) - running.count()
            running.update(
                [client.submit(simulate_chunk, task, pure=False) for task in islice(waiting, max(0, room))]
            )

        try:
            top_up()
            for future in running:
                yield future.result()
                future.release()
                top_up()
        except (ImportError, AttributeError) as error:
            # Such a worker cannot even unpack the task.
            raise CrossvalError(f"{OTHER_RELEASE}, or lacks the package: {error}") from error
        except (distributed.KilledWorker, distributed.CancelledError, OSError) as error:
            raise CrossvalError(
                f"the cluster failed: {error}. Finished chunks are kept; the same command goes on"
            ) from error
