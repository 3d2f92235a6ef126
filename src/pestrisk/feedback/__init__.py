"""All that is said to the user: notes, progress, and the error that they can mend."""

from pestrisk.feedback.errors import (
    InputError,
    counted,
    failure_text,
    listed,
    nearest,
    require_at_most,
    require_known,
    some_of,
    suggest,
)
from pestrisk.feedback.notes import (
    collected_notes,
    logger,
    note,
    progress,
    remark,
    watched_by,
    withheld_notes,
)

__all__ = [
    "InputError",
    "collected_notes",
    "counted",
    "failure_text",
    "listed",
    "logger",
    "nearest",
    "note",
    "progress",
    "remark",
    "require_at_most",
    "require_known",
    "some_of",
    "suggest",
    "watched_by",
    "withheld_notes",
]
