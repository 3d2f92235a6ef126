"""The server, which answers only the page that it printed the address of."""

import json
import logging
import secrets
import socket
from collections.abc import Callable
from pathlib import Path
from typing import Any

from flask import Blueprint, Flask, Response, abort, request, send_file
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge
from werkzeug.serving import BaseWSGIServer, make_server

from pestrisk.feedback import InputError, collected_notes, failure_text
from pestrisk.grid.borders import countries
from pestrisk.grid.groups import GROUPS
from pestrisk.io.toml import FLAGS, validate
from pestrisk.output.page import TEMPLATES
from pestrisk.species import catalogue_id, load_species, similar_species
from pestrisk.workbench import actions, views
from pestrisk.workbench.turns import ReplacedError, Turns
from pestrisk.workbench.work import Folder, Work

HOST = "127.0.0.1"
OWN_HOSTS = HOST, "localhost"
MOST_BYTES = 200_000_000
TOO_LARGE = (
    f"The file has more than {MOST_BYTES / 1e6:.0f} MB, the limit for the workbench. Zip it, or keep only "
    "the rows and columns that you need."
)
VIEWS: dict[str, Callable[[Folder, Work], actions.Answer]] = {
    "view": views.view,
    "place": views.place,
    "findings": views.all_findings,
    "world": views.world_score,
    "recall": lambda folder, _: {"work": folder.recall()},
    "stop": lambda *_: {},  # which only replaces the request before it
}
ACTIONS = {
    each.__name__: each
    for each in (
        actions.choose,
        actions.open_species,
        actions.open_table,
        actions.add_records,
        actions.learn,
        actions.save,
        actions.assess,
    )
}
HEADERS = {
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",  # the address holds the token
    "X-Content-Type-Options": "nosniff",
}
PAGE_POLICY = (
    "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'nonce-{}'; "
    "connect-src 'self'; form-action 'none'; base-uri 'none'; frame-ancestors 'none'"
)
REPORT_POLICY = "sandbox allow-scripts allow-modals"


def start_server(out: Path, port: int) -> tuple[BaseWSGIServer, str]:
    """A server that is ready to `serve_forever`, and its address. Port 0 takes any that is free."""
    try:
        listener = socket.create_server((HOST, port))
    except OSError as error:
        raise InputError(
            f"--port {port}: is in use or not allowed. Choose another, or leave it out."
        ) from error
    logging.getLogger("werkzeug").setLevel(logging.ERROR)  # it would print every request
    token = secrets.token_urlsafe(24)
    with listener:
        server = make_server(HOST, port, make_app(Folder(out), token), threaded=True, fd=listener.fileno())
        return server, f"http://{HOST}:{listener.getsockname()[1]}/{token}/"


def make_app(folder: Folder, token: str) -> Flask:
    app = Flask(__name__, static_folder=None)
    app.config["MAX_CONTENT_LENGTH"] = MOST_BYTES
    app.register_blueprint(_routes(folder), url_prefix=f"/{token}")

    @app.before_request
    def require_own_page() -> None:
        origin = f"http://{request.host}"
        if not (
            secrets.compare_digest(request.path[1:].partition("/")[0].encode(), token.encode())
            and request.host.partition(":")[0] in OWN_HOSTS
            and request.headers.get("Origin", origin) == origin
        ):
            abort(403, "Open the address that `pestrisk serve` printed. It changes at every start.")

    @app.after_request
    def with_headers(response: Response) -> Response:
        response.headers.update(HEADERS)
        return response

    @app.errorhandler(Exception)
    def as_message(error: Exception) -> tuple[dict[str, str], int]:
        message, status = _message(error)
        return {"error": folder.shortened(message)}, status

    return app


def _message(error: Exception) -> tuple[str, int]:
    match error:
        case InputError():
            return str(error), 400
        case ReplacedError():
            return "Stopped.", 409
        case RequestEntityTooLarge():
            return TOO_LARGE, 413
        case HTTPException():
            return str(error.description), error.code or 500
        case OSError():
            return f"{failure_text(error)}, then try again.", 500
    logging.getLogger("werkzeug").error("The workbench failed:", exc_info=error)
    return f"pestrisk failed ({error!r}). Its window has the details.", 500


def _routes(folder: Folder) -> Blueprint:
    routes = Blueprint("workbench", __name__)
    turns = Turns()

    @routes.get("/")
    def page() -> tuple[str, dict[str, str]]:
        nonce = secrets.token_urlsafe()
        regions = ["Europe", "World", *GROUPS, *sorted(each.name for each in countries())]
        text = TEMPLATES.get_template("workbench/page.html").render(
            nonce=nonce, regions=regions, folder=folder.path, most_bytes=MOST_BYTES, too_large=TOO_LARGE
        )
        return text, {"Content-Security-Policy": PAGE_POLICY.format(nonce)}

    @routes.get("/species")
    def species() -> list[dict[str, Any]]:
        """Any species that has this very name, and then those that the user may mean."""
        exact = catalogue_id(name := request.args.get("name", "")[:200])
        keys = {"name", "common_name", "eppo_code"}
        return [
            {"id": each, "isExact": each == exact, **load_species(each).model_dump(include=keys)}
            for each in dict.fromkeys([*filter(None, [exact]), *similar_species(name)])
        ]

    @routes.get("/progress")
    def progress() -> list:
        return list(turns.under_way)

    @routes.get("/reports/<name>")
    def report(name: str) -> Response:
        if not (file := folder.file(f"{name}/report.html")).is_file():
            abort(404)
        response = send_file(file, "text/html")
        response.headers["Content-Security-Policy"] = REPORT_POLICY
        return response

    @routes.post("/<job>")
    def answer(job: str) -> dict[str, Any]:
        """The body is left for a file's bytes, so that no copy of them is spooled outside the folder."""
        if job not in VIEWS | ACTIONS:
            abort(404)
        given = json.loads(request.args["given"])
        work = validate(Work, given.pop("work"), FLAGS)
        content = request.get_data()
        with turns.turn(request.args["page"], int(request.args["number"])), collected_notes() as notes:
            if job in VIEWS:
                found = VIEWS[job](folder, work)
            else:
                found = ACTIONS[job](folder, work, actions.Given(content, **given))
            if "work" in found:
                folder.remember(found["work"])
                found["work"] = found["work"].model_dump()
        return found | {"notes": [folder.shortened(each) for each in notes if not each.is_routine]}

    return routes
