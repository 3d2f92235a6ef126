"""The fonts of maps and charts, and the settings under which matplotlib draws them.

Scripts with joined letters need matplotlib 3.11. A newly installed font is found only after fontlist-*.json
has been deleted from `matplotlib.get_cachedir()`.
"""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from threading import RLock

from matplotlib import rc_context, rcParams
from matplotlib.font_manager import fontManager

# matplotlib takes each letter from the first family that has it. DejaVu Sans comes with it.
WANTED_FAMILIES = (
    "DejaVu Sans",
    *("Noto Sans", "Noto Sans CJK SC", "Noto Sans CJK JP", "Noto Sans Thai", "Noto Sans Ethiopic"),
    *("Noto Sans Devanagari", "Noto Sans Bengali", "Noto Sans Tamil", "Noto Sans Khmer"),
    *("Microsoft YaHei", "Malgun Gothic", "Nirmala UI", "Leelawadee UI", "Ebrima"),  # Windows
    "Arial Unicode MS",  # macOS
)
# It would warn of each absent one, for every text.
FAMILIES = sorted(set(WANTED_FAMILIES) & set(fontManager.get_font_names()), key=WANTED_FAMILIES.index)
SETTINGS: dict = {
    "pdf.fonttype": 42,  # TrueType, as publishers refuse Type 3
    "pdf.use14corefonts": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "pestrisk",
    "svg.image_inline": True,
    "savefig.bbox": "standard",
    "text.hinting": "no_hinting",  # quicker, and keeps text as wide as it was measured
    "text.usetex": False,
}
# Neither matplotlib nor the filter of warnings is safe in threads.
LOCK = RLock()


@contextmanager
def drawing() -> Iterator[None]:
    """Hold this to measure, draw or save. A letter that no font has shows as a box, without a warning."""
    # Within another such block, the settings stand already.
    with LOCK, nullcontext() if rcParams["svg.hashsalt"] == SETTINGS["svg.hashsalt"] else _settings():
        yield


@contextmanager
def _settings() -> Iterator[None]:
    logger = logging.getLogger("matplotlib.font_manager")
    with rc_context(SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        level = logger.level
        logger.setLevel(logging.ERROR)  # it tells of each family that has no bold
        try:
            yield
        finally:
            logger.setLevel(level)
