"""The settings of `pestrisk calibrate`."""

from collections.abc import Sequence
from typing import Annotated

from pestrisk.settings.declaring import Commas, setting
from pestrisk.settings.shared import ClimateChoice, Reading, RecordReading, Seeded


class CalibrateSettings(RecordReading, Reading, Seeded, ClimateChoice):
    share: float | None = setting(
        None,
        "The least share of the records to keep inside. Default: 0.95 of occupied cells, 0.85 of a list.",
        "SHARE",
        ge=0.5,
        le=1,
    )
    keep: Annotated[list[str], Commas] = setting(
        [],
        "Limits to leave unchanged, as in cold,growth. Those that your own file states always stay.",
        "LIMIT,…",
        takes=str | Sequence[str],
    )
