"""`pestrisk serve`."""

import logging
import webbrowser
from pathlib import Path
from threading import Thread
from typing import Annotated

from typer import Option

from pestrisk.cli.flags import screen
from pestrisk.cli.options import OutFolder
from pestrisk.feedback import logger


def serve(
    port: Annotated[
        int | None,
        Option(metavar="N", min=0, max=65535, help="The port on this machine. Default: any free one."),
    ] = None,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
    out: OutFolder = Path("out/workbench"),
) -> None:
    """Open the workbench in your browser: choose a pest, move a limit, and watch the map.

    Example: pestrisk serve --out out/workbench
    """
    from pestrisk.workbench.server import start_server

    server, address = start_server(out, port or 0)
    if not screen.verbose:
        logger.setLevel(logging.ERROR)  # the page shows the notes
    print(f"Workbench: {address}\nIt writes to {out.absolute()}. Stop it with Ctrl-C.", flush=True)
    if not no_browser:
        # Some browsers are started in a way that does not return.
        Thread(target=webbrowser.open, args=[address], daemon=True).start()
    server.serve_forever()
