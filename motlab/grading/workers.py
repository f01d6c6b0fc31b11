"""Running the checks on many submissions at once: on this machine's cores, or on a Dask cluster.

A submission is known here by its `work`, the digest of its files, so equal ones are graded once.
On a cluster, cases and files travel with the tasks, so no disk is shared.
"""

import functools
import queue
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent import futures
from itertools import islice
from pathlib import Path
from typing import Any

from motlab.checks.results import CheckResult
from motlab.errors import InputError
from motlab.grading.grader import Grader, grade_submission, grader_digest, new_launcher, rules_here
from motlab.grading.store import ResultStore
from motlab.runner.job import Confinement, WorkerError
from motlab.runner.launching import Launcher
from motlab.runner.probe import Guards, probe

ATTEMPTS = 2  # after a fault of the grader
IN_FLIGHT = 256  # submissions sent to a cluster and not yet back
WAIT_SECONDS = 20

_thread = threading.local()


def grade_locally(
    grader: Grader, store: ResultStore, works: Sequence[str], rules: Confinement, jobs: int
) -> Generator[tuple[str, str], None, None]:
    """Yields each work when it is done, with the grader's own fault if there was one."""
    launchers = [new_launcher() for _ in range(min(jobs, len(works)))]
    idle: queue.SimpleQueue[Launcher] = queue.SimpleQueue()
    for launcher in launchers:
        idle.put(launcher)

    def grade(work: str) -> tuple[str, str]:
        launcher, fault = idle.get(), ""
        try:
            for _ in range(ATTEMPTS):
                try:
                    known = store.results(work, grader.fingerprints)
                    for result in grade_submission(
                        grader, store.files(work), known, launcher, rules
                    ):
                        if stopped.is_set():  # Stopping kills workers, so this result is void.
                            break
                        store.store(work, grader.fingerprints[result.name], result)
                    return work, ""
                except InputError:  # The store cannot be written, which stops the whole run.
                    raise
                except Exception as error:
                    fault = f"{type(error).__name__}: {error}"
            return work, fault
        finally:
            idle.put(launcher)

    stopped = threading.Event()
    threads = futures.ThreadPoolExecutor(jobs)
    try:
        for future in futures.as_completed([threads.submit(grade, work) for work in works]):
            yield future.result()
    finally:
        stopped.set()
        threads.shutdown(wait=False, cancel_futures=True)
        for launcher in launchers:
            launcher.close()
        threads.shutdown()


class _Opaque:
    """Keeps Dask from searching the grader's thousands of cases for tasks of its own."""

    def __init__(self, content: Any) -> None:
        self.content = content


def grade_on_cluster(
    grader: Grader,
    store: ResultStore,
    works: Sequence[str],
    address: str,
    unconfined: bool,
    say: Callable[[str], None],
) -> Generator[tuple[str, str], None, None]:
    """Yields each work when it is done, with the grader's own fault if there was one."""
    with _connect(address) as client:
        from distributed import as_completed

        _vet_workers(client, unconfined, say)
        # A task, not scattered data, so that Dask can make it again if its worker dies.
        shared = client.submit(_Opaque, _Opaque(grader), pure=False)
        waiting, running, version = iter(works), {}, grader_digest()

        def submit(work: str) -> Any:
            own = _Opaque((store.files(work), store.results(work, grader.fingerprints)))
            future = client.submit(_grade, shared, own, version, unconfined, pure=False, retries=1)
            running[future] = work
            return future

        finished = as_completed([submit(w) for w in islice(waiting, IN_FLIGHT)], loop=client.loop)
        for future in finished:
            work = running.pop(future)
            try:
                results = future.result()
            except Exception as error:  # A student's error comes back as a result, not raised.
                if client.status != "running":
                    raise InputError(
                        f"{address}: the scheduler is gone; run again to go on"
                    ) from None
                yield work, f"{type(error).__name__}: {error}"
            else:
                for result in results:
                    store.store(work, grader.fingerprints[result.name], result)
                yield work, ""
            finished.update([submit(work) for work in islice(waiting, 1)])


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install distributed") from None
    try:
        return Client(address, timeout=WAIT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"{address}: no Dask scheduler answers there ({error})") from None


def _vet_workers(client: Any, unconfined: bool, say: Callable[[str], None]) -> None:
    try:
        client.wait_for_workers(1, timeout=WAIT_SECONDS)
    except TimeoutError:
        raise InputError(
            f"{client.scheduler.address}: has no workers; start `dask worker`"
        ) from None
    try:
        reports = client.run(_report, grader_digest(), unconfined)
    except Exception as error:
        raise InputError(f"a Dask worker cannot grade: {error}") from None
    for worker, guards in reports.items():
        say(f"Confinement on {worker}: {guards}")


@functools.cache
def _guards(spill: str) -> tuple[Confinement, Guards]:
    rules = rules_here(Path(spill))  # Dask puts that folder on sys.path, and may spill cases to it.
    return rules, probe(rules)


def _vetted(worker: Any, version: str, unconfined: bool) -> tuple[Confinement, Guards]:
    """Asked before every task, since a worker can join at any time."""
    if version != grader_digest():
        raise WorkerError(f"{worker.address} has another version of motlab")
    rules, guards = _guards(worker.local_directory)
    if not guards.are_enough and not unconfined:
        raise WorkerError(f"{worker.address} cannot confine a submission: {guards}")
    return rules, guards


def _report(version: str, unconfined: bool, dask_worker: Any) -> str:
    return str(_vetted(dask_worker, version, unconfined)[1])


def _grade(shared: _Opaque, own: _Opaque, version: str, unconfined: bool) -> list[CheckResult]:
    from distributed import get_worker

    rules, _ = _vetted(get_worker(), version, unconfined)
    if not hasattr(_thread, "launcher"):
        _thread.launcher = new_launcher()
    files, known = own.content
    return list(grade_submission(shared.content.content, files, known, _thread.launcher, rules))
