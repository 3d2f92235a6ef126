"""TOML as it comes from a web page, a word processor or a chat: mended where it has one meaning."""

import re
import unicodedata

# Text and comments, which are never changed.
_STRING = r"""
    \"\"\"(?:\\.|[^\\])*?\"{3,5} | '''.*?'{3,5} | "(?:\\[^\n]|[^"\\\n])*" | '[^'\n]*' | \#[^\n]*
"""
_PIECE = re.compile(
    rf"""(?P<kept>{_STRING})
    | [“”„](?P<double>[^“”„"\n]*)[“”"] | [‘’](?P<single>[^‘’'\n]*)[‘’']
    | (?P<fence>^[^\S\n]*(?:```|~~~)[^\n]*)
    | (?P<truth>\b(?:True|TRUE|False|FALSE)\b(?![^\S\n]*[=.]))
    | (?P<odd>[^\x00-\x7f])""",
    re.VERBOSE | re.DOTALL | re.MULTILINE,
)
_PLAIN = {"−": "-", "–": "-", "\u200b": "", "\u2060": "", "\ufeff": "", "\xad": ""}


def without_strings(text: str) -> str:
    """The keys, numbers and brackets alone, on their own lines."""
    return _PIECE.sub(lambda piece: "s" + "\n" * piece[0].count("\n"), text)


def repaired(text: str) -> tuple[str, dict[str, int]]:
    """The text, on the same lines, and the first line of each kind of thing that was mended."""
    mended: dict[str, int] = {}

    def mend(piece: re.Match[str]) -> str:
        new, kind = _mended(piece)
        if new != piece[0] and kind not in mended:
            mended[kind] = text.count("\n", 0, piece.start()) + 1
        return new

    return _PIECE.sub(mend, text), mended


def _mended(piece: re.Match[str]) -> tuple[str, str]:
    kind, old = piece.lastgroup, piece[0]
    if kind in ("double", "single"):
        quote = '"' if kind == "double" else "'"
        return quote + piece[kind] + quote, "curly quotes"
    if kind == "fence":
        return "", "a Markdown code fence"
    if kind == "truth":
        return old.lower(), "true or false in capitals"
    # Of the characters with a plain form, ² and ½ would change a number.
    if kind == "odd" and (old in _PLAIN or old.isspace() or unicodedata.east_asian_width(old) == "F"):
        plain = _PLAIN.get(old, unicodedata.normalize("NFKC", old))
        return plain, "typographic signs" if plain.strip() else "no-break or invisible spaces"
    return old, ""
