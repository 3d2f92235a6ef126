"""The settings of `pestrisk match`."""

from pestrisk.settings.schema import RegionChoice
from pestrisk.settings.shared import ClimateChoice, Reading, RecordReading, Warmed, Zoned


class MatchSettings(RecordReading, Reading, Zoned, Warmed, ClimateChoice, RegionChoice):
    pass
