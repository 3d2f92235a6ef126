"""The earlier names of `Maps`, until the reports have moved to it."""

from typing import BinaryIO

from pestrisk.output import fonts
from pestrisk.output.maps import Maps

DRAWING = fonts._LOCK
TIGHT = 4


class Atlas(Maps):
    def write_png(self, name: str, target: BinaryIO, compress_level: int = 1) -> None:
        target.write(self.png(name, for_page=True))
