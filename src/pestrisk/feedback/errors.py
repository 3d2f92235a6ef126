"""The error that a user can mend."""

import errno
from collections.abc import Collection, Iterable, Sequence
from difflib import get_close_matches

UNKNOWN_KEY = "unknown key"
REMEDIES = {
    errno.ENOSPC: "Free some space",
    errno.EDQUOT: "Free some of your quota",
    errno.EFBIG: "Lift the limit on a file's size or use another disk",
    errno.EACCES: "Close any program that has it open and check your permissions",
}


class InputError(ValueError):
    """A mistake in a user's files or settings. The message names the place, the cause and the remedy."""


def failure_text(error: OSError) -> str:
    """Where the machine fails: the cause, and the remedy without its full stop."""
    cause = f"{error.filename}: {error.strerror}" if error.filename else error
    return f"{cause}. {REMEDIES.get(error.errno or 0, 'Mend that')}"


def nearest(word: str, choices: Iterable[str]) -> str | None:
    known = {choice.casefold(): choice for choice in choices}
    return next((known[near] for near in get_close_matches(word.casefold(), known, n=1, cutoff=0.7)), None)


def suggest(word: str, choices: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest known one, or else all of them."""
    known = list(dict.fromkeys(choices))
    return (
        f"Did you mean '{near}'?" if (near := nearest(word, known)) else f"Choose from: {', '.join(known)}."
    )


def require_known(names: Iterable[str], known: Collection[str], cause: str = UNKNOWN_KEY) -> None:
    """A name that is not known follows the `cause` in the message."""
    for name in names:
        if name not in known:
            raise InputError(f"{cause} '{name}'. {suggest(str(name), known)}")


def require_at_most(most: float, count: float, things: str, place: object, remedy: str) -> None:
    """The quick refusal of input past a stated limit."""
    if count > most:
        raise InputError(f"{place}: has {count:,.0f} {things}, and the limit is {most:,.0f}. {remedy}")


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(items: Sequence[str], most: int | None = None) -> str:
    if most and len(items) > most:
        items = [*items[:most], f"{len(items) - most:,} more"]
    return items[0] if len(items) == 1 else f"{', '.join(items[:-1])} and {items[-1]}"


def some_of(names: Sequence[object], joint: str = ", ") -> str:
    """The first few, and how many more there are."""
    first = joint.join(map(str, names[:5]))
    return f"{first} and {len(names) - 5:,} more" if len(names) > 5 else first
