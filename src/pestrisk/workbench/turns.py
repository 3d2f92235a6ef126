"""Requests take turns, since notes and held climates are not made for two at once."""

from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock

from pestrisk.feedback import watched_by

PATIENCE = 0.05  # seconds, after which a request that waits looks whether it is still wanted


class ReplacedError(Exception):
    """The page has sent a newer request."""


class Turns:
    def __init__(self) -> None:
        self._lock = Lock()
        self._newest: dict[str, int] = {}
        self.under_way: tuple[str, float | None] = "", None  # its label, and the share that is done

    @contextmanager
    def turn(self, page: str, number: int) -> Iterator[None]:
        """A page numbers its requests. A higher number stops this one at its next step of progress."""
        self._newest[page] = max(number, self._newest.get(page, 0))

        def require_wanted() -> None:
            if self._newest[page] > number:
                raise ReplacedError

        def watch(label: str, share: float | None) -> None:
            require_wanted()
            self.under_way = ("", None) if share == 1 else (label, share)

        while not self._lock.acquire(timeout=PATIENCE):
            require_wanted()
        try:
            require_wanted()
            with watched_by(watch):
                yield
        finally:
            self.under_way = "", None
            self._lock.release()
