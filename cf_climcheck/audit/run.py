"""An audit: batches go out, and reports come back in the order in which the files were found."""

import os
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future
from dataclasses import dataclass, replace

from cf_climcheck.audit.backends import Backend
from cf_climcheck.audit.cache import Cache, Key
from cf_climcheck.audit.inputs import Feeder
from cf_climcheck.audit.worker import Batch, Done, Task
from cf_climcheck.cf.name_table import ENVIRONMENT_VARIABLE
from cf_climcheck.findings import Report
from cf_climcheck.settings import Settings

METADATA_TIMEOUT = 300.0  # seconds; a comparison with a source may rightly take hours

_BATCHES_PER_SLOT = 4
_BATCH_SECONDS = 0.2
_LARGEST_BATCH = 200


@dataclass(frozen=True)
class _Pending:
    tasks: list[Task]
    keys: list[Key]
    recalled: list[Report | None]
    batch: Batch  # the tasks that the cache could not answer
    future: Future[Done] | None

    @property
    def is_ready(self) -> bool:
        return self.future is None or self.future.done()


class Audit:
    def __init__(
        self, settings: Settings, backend: Backend, cache: Cache | None, timeout: float | None
    ) -> None:
        self._settings, self._backend, self._cache = settings, backend, cache
        self._timeout = timeout
        self._size = 1

    def reports(self, files: Feeder) -> Iterator[list[Report]]:
        """Each list is already recorded in the cache when it is yielded."""
        window: deque[_Pending] = deque()
        while window or not files.exhausted:
            has_room = len(window) < _BATCHES_PER_SLOT * self._backend.slots()
            if window and (window[0].is_ready or files.exhausted or not has_room):
                yield self._finish(window.popleft())
            elif paths := files.take(self._size):
                window.append(self._start(paths))

    def _start(self, paths: list[str]) -> _Pending:
        tasks = [Task(path, self._settings.options_for(path)) for path in paths]
        keys = [self._cache.key(*task) for task in tasks] if self._cache else []
        recalled: list[Report | None]
        recalled = self._cache.recall(keys) if self._cache else [None] * len(tasks)
        unknown = tuple(task for task, known in zip(tasks, recalled, strict=True) if known is None)
        timeout = self._timeout
        if timeout is None and not any(task.options.verifications for task in unknown):
            timeout = METADATA_TIMEOUT
        batch = Batch(unknown, timeout or None, os.getcwd(), os.environ.get(ENVIRONMENT_VARIABLE))
        return _Pending(
            tasks, keys, recalled, batch, self._backend.submit(batch) if unknown else None
        )

    def _finish(self, pending: _Pending) -> list[Report]:
        done = (
            self._backend.result(pending.batch, pending.future) if pending.future else Done([], 0)
        )
        # Batches grow while files are quick, so that slow files are spread over the workers.
        fitting = _BATCH_SECONDS * len(done.reports) / done.seconds if done.seconds else 1e9
        self._size = max(1, int(min(fitting, 2 * self._size, _LARGEST_BATCH)))
        if self._cache and done.reports:
            keys = (k for k, known in zip(pending.keys, pending.recalled, strict=True) if not known)
            self._cache.record(zip(keys, done.reports, strict=True))
        fresh = iter(done.reports)
        return [
            (replace(known, path=task.path) if known else next(fresh)).without(task.options.ignored)
            for task, known in zip(pending.tasks, pending.recalled, strict=True)
        ]
