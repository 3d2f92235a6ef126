"""A file that a library writes is whole, or its failure is an OSError that names the cause."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def whole_or_error(path: Path, *errors: type[Exception], more: int = 0) -> Iterator[None]:
    """Turn a library's `errors` in writing `path` into an OSError, and leave no part of the file.

    `more` are the bytes that the library may have taken back.
    """
    try:
        yield
    except errors as error:
        try:
            # If the library met a limit, Python meets it too, and says which.
            with path.open("ab") as file:
                file.write(bytes(2**16 + more))
        finally:
            path.unlink(missing_ok=True)
        cause = "a result could not be written whole, as on a full disk"
        raise OSError(errno.EIO, cause, str(path.parents[1])) from error
