"""The command line, run in this process."""

import pytest

from pestrisk.cli import main


def exit_status(*arguments):
    with pytest.raises(SystemExit) as ending:
        main([str(argument) for argument in arguments])
    return ending.value.code
