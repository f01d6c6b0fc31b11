"""Grading on this machine: one warm server per core."""

import queue
import threading
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed

from motlab.errors import InputError
from motlab.grading.grader import Grader, grade_submission, new_launcher
from motlab.grading.ledger import Ledger
from motlab.runner.job import Confinement
from motlab.runner.launching import Launcher

ATTEMPTS = 2


def grade_locally(
    grader: Grader, ledger: Ledger, works: Sequence[str], rules: Confinement, jobs: int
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
                    known = ledger.results(work, grader.fingerprints)
                    for result in grade_submission(
                        grader, ledger.files(work), known, launcher, rules
                    ):
                        if stopped.is_set():  # Its worker may have been killed by us.
                            break
                        ledger.store(work, grader.fingerprints[result.name], result)
                    return work, ""
                except InputError:  # The ledger cannot be written, which stops the whole run.
                    raise
                except Exception as error:
                    fault = f"{type(error).__name__}: {error}"
            return work, fault
        finally:
            idle.put(launcher)

    stopped = threading.Event()
    threads = ThreadPoolExecutor(jobs)
    try:
        for future in as_completed([threads.submit(grade, work) for work in works]):
            yield future.result()
    finally:
        stopped.set()
        threads.shutdown(wait=False, cancel_futures=True)
        for launcher in launchers:
            launcher.close()
        threads.shutdown()
