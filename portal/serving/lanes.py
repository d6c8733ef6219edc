"""Reads, changes and uploads each have threads of their own, so that none holds up the others."""

from typing import Any

from waitress.task import ThreadedTaskDispatcher

from portal.serving.busy import READING_METHODS


class Lanes:
    """Takes the place of waitress's dispatcher, whose threads are kept for reads."""

    def __init__(self, reads: ThreadedTaskDispatcher, threads: int) -> None:
        self.reads = reads
        self.changes, self.uploads = ThreadedTaskDispatcher(), ThreadedTaskDispatcher()
        for lane in (self.changes, self.uploads):
            lane.set_thread_count(max(1, threads // 2))

    def add_task(self, task: Any) -> None:
        """A task is a channel that has a whole request, or the check of a sender, which reads."""
        request = next(iter(getattr(task, "requests", ())), None)
        if request is None or request.error or request.command in READING_METHODS:
            self.reads.add_task(task)
        elif request.is_upload:
            self.uploads.add_task(task)
        else:
            self.changes.add_task(task)

    def shutdown(self) -> None:
        for lane in (self.changes, self.uploads, self.reads):
            lane.shutdown()
