"""Running the public checks on a folder, as a student does at home."""

import queue
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from motlab.checks.check import load_check
from motlab.checks.examiner import Examiner
from motlab.checks.results import CheckResult
from motlab.checks.storage import read_cases
from motlab.runner.launching import Launcher, cores
from motlab.runner.session import InWorker
from motlab.settings import Course

PRELOAD = ("motlab.checks.drivers.metrics",)
MOST_WORKERS = 4


class Practice:
    def __init__(
        self,
        course: Course,
        folder: Path,
        pictures: Path | None = None,
        skip_breakpoints: bool = False,
    ) -> None:
        self._skip_breakpoints = skip_breakpoints
        self.course, self.folder, self._pictures = course, folder.resolve(), pictures
        self._launchers = [Launcher(PRELOAD)]  # It warms up while the cases are read.
        self._idle: queue.SimpleQueue[Launcher] = queue.SimpleQueue()
        self._idle.put(self._launchers[0])
        self._threads = ThreadPoolExecutor(min(cores(), MOST_WORKERS))

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        for launcher in self._launchers:
            launcher.close()

    def run(self, names: Iterable[str]) -> Iterator[CheckResult]:
        """The results in the order of `names`, each as soon as it is there."""
        names = list(names)
        futures: dict[str, Future[CheckResult]] = {}
        wants_iou = "iou" in names or any(load_check(name).uses_iou for name in names)
        if wants_iou and "iou" in self.course.checks:
            futures["iou"] = self._threads.submit(self._examine, "iou", None)
        for name in names:
            if name not in futures:
                futures[name] = self._threads.submit(self._examine, name, futures.get("iou"))
        for name in names:
            yield futures[name].result()

    def _examine(self, name: str, iou: Future[CheckResult] | None) -> CheckResult:
        try:
            launcher = self._idle.get_nowait()
        except queue.Empty:
            launcher = Launcher(PRELOAD)
            self._launchers.append(launcher)
        try:
            examiner = Examiner(
                self.folder,
                lambda job: InWorker(
                    launcher, replace(job, skip_breakpoints=self._skip_breakpoints)
                ),
                pictures=self._pictures,
            )
            cases = read_cases(self.course.public_data, name)
            earlier = iou.result() if iou and load_check(name).uses_iou else None
            return examiner.examine(name, self.course.checks[name].seconds, cases, iou=earlier)
        finally:
            self._idle.put(launcher)
