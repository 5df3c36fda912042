"""Run chunks on this machine's cores, or on a Dask cluster. Only a few are in flight, so memory does not grow."""

import os
from collections.abc import Generator, Sequence
from functools import partial
from itertools import islice
from typing import Any

from simulator.errors import InputError, optional, quoted
from simulator.interruption import in_parallel
from simulator.studies.chunked.chunks import Columns, Task, run_batch
from simulator.version import __version__

_CONNECT_SECONDS, _WORKER_SECONDS = 10, 60


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def on_threads(task: Task, chunks: Sequence[int], workers: int) -> Generator[tuple[int, Columns], None, None]:
    for found in in_parallel(partial(run_batch, task), task.batches(chunks, workers), workers):
        yield from found.items()


def _same(task: Task) -> Task:
    return task


def _version() -> str:
    from simulator.version import __version__ as there

    return there


def on_cluster(task: Task, chunks: Sequence[int], address: str) -> Generator[tuple[int, Columns], None, None]:
    """Dask runs a lost worker's chunks again on the others."""
    distributed = optional("distributed", "cluster")
    waiting = iter(chunks)
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"no Dask scheduler answers at {quoted(address)}", "Start one with `dask scheduler`.", "scheduler"
        ) from None
    with client:
        _check_workers(client)
        # As a task of its own it is sent once, and can be made again if its worker dies.
        shared = client.submit(_same, task, pure=False)
        flying = distributed.as_completed(loop=client.loop)
        try:
            while True:
                room = max(2 * sum(client.nthreads().values()), 2) - flying.count()
                flying.update(
                    [client.submit(run_batch, shared, [chunk], pure=False) for chunk in islice(waiting, max(room, 0))]
                )
                if flying.is_empty():
                    return
                yield from next(flying).result().items()
        except (OSError, distributed.KilledWorker, distributed.client.FutureCancelledError):
            raise InputError(
                "the cluster was lost", "Start it again, and repeat the command with --resume.", "scheduler"
            ) from None


def _check_workers(client: Any) -> None:
    try:
        client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        versions = set(client.run(_version).values())
    except TimeoutError:
        raise InputError("the cluster has no workers", "Start some with `dask worker ADDRESS`.", "scheduler") from None
    except ImportError:
        versions = {"none"}
    if versions - {__version__}:
        cause = f"the workers have reactorsim {', '.join(sorted(versions))}, and this is {__version__}"
        raise InputError(cause, "Install the same version on every worker.", "scheduler")
