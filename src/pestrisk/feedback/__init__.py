"""All that is said to the user: notes, progress, and the error that they can mend."""

from pestrisk.feedback.errors import InputError, some_of, suggest
from pestrisk.feedback.notes import collected_notes, logger, note, progress

__all__ = ["InputError", "collected_notes", "logger", "note", "progress", "some_of", "suggest"]
