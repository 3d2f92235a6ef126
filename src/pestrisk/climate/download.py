"""Fetching a file once: with progress and retries, and never leaving half of it."""

import time
from collections.abc import Callable
from pathlib import Path

import requests

from pestrisk.feedback import note, progress
from pestrisk.io.moving import move

# Seconds to wait before each new attempt.
PAUSES = (1.0, 3.0, 9.0)
TIMEOUT_SECONDS = (15, 60)
PASSING_STATUSES = (408, 429, 500, 502, 503, 504)


class DownloadError(Exception):
    """Why a file did not arrive. `status` is the server's refusal, if there was one."""

    def __init__(self, cause: str, status: int | None = None) -> None:
        super().__init__(cause)
        self.status = status


def download(url: str, target: Path, is_sound: Callable[[Path], bool]) -> None:
    """Save `url` as `target`, which appears only when it is whole and `is_sound`."""
    partial = target.with_name(f".partial-{target.name}")
    try:
        for pause in (*PAUSES, None):
            try:
                _stream(url, partial, target.name)
                if not is_sound(partial):
                    raise DownloadError("what the server sent is damaged, or is a web page and not the file")
                break
            except DownloadError as error:
                if pause is None or error.status not in (None, *PASSING_STATUSES):
                    raise
                note(f"{target.name}: {error}. Trying again.")
                time.sleep(pause)
        move(partial, target)
    finally:
        partial.unlink(missing_ok=True)


def _stream(url: str, path: Path, label: str) -> None:
    try:
        with requests.get(url, stream=True, timeout=TIMEOUT_SECONDS) as response:
            if response.status_code != 200:
                cause = f"the server answered {response.status_code} {response.reason}"
                raise DownloadError(cause, response.status_code)
            size = response.headers.get("Content-Length", "")
            with path.open("wb") as file, progress(label, int(size) if size.isdigit() else None) as advance:
                for block in response.iter_content(2**18):
                    advance(file.write(block))
    except requests.exceptions.SSLError as error:
        raise DownloadError("the server's certificate was not accepted") from error
    except requests.exceptions.ChunkedEncodingError as error:
        raise DownloadError("the connection broke midway") from error
    except requests.RequestException as error:
        raise DownloadError("the server cannot be reached (is this computer offline?)") from error
