"""The error that a user can mend."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches


class InputError(ValueError):
    """A mistake in a user's files or settings. The message names the place, the cause and the remedy."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest known one, or else all of them."""
    known = {choice.casefold(): choice for choice in choices}
    if near := get_close_matches(word.casefold(), known, n=1, cutoff=0.7):
        return f"Did you mean '{known[near[0]]}'?"
    return f"Choose from: {', '.join(known.values())}."


def some_of(names: Sequence[str], joint: str = ", ") -> str:
    """The first few, and how many more there are."""
    return joint.join(names[:5]) + f" and {len(names) - 5:,} more" * (len(names) > 5)
