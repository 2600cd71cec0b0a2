"""Builds the Dash application."""

import mimetypes

from dash import Dash
from flask import Flask

from conneeg.analysis.workers import use_one_core
from conneeg.bundled import ASSETS
from conneeg.dashboard.pages import router
from conneeg.dashboard.routes.api import api
from conneeg.store.config import Config
from conneeg.store.services import Services

MAX_REQUEST_BYTES = 32 << 20


def create_app(config: Config | None = None) -> Dash:
    """The dashboard; its `.server` is the WSGI application. By default it is set up from the environment."""
    config = config or Config.from_environment()
    # Requests are served side by side, so a BLAS with threads of its own would only get in their way.
    use_one_core()
    # Windows takes these from its registry, where they are often wrong.
    mimetypes.add_type("text/javascript", ".mjs")
    server = Flask(__name__, static_folder=None)
    server.config.update(CONNEEG_BASE="/", MAX_CONTENT_LENGTH=MAX_REQUEST_BYTES)
    server.extensions["conneeg"] = Services(config, server)
    server.register_blueprint(api, url_prefix="/api")
    app = Dash(
        __name__,
        server=server,  # type: ignore[arg-type]  # Dash takes a Flask, whatever its types say.
        title="conneeg",
        update_title=None,
        assets_folder=str(ASSETS),
        # main.mjs imports these itself.
        assets_path_ignore=["^modules$"],
        suppress_callback_exceptions=True,
        add_log_handler=False,
        enable_mcp=False,
    )
    app.index_string = app.index_string.replace("<html>", '<html lang="en">').replace(
        "{%favicon%}", f'<link rel="icon" href="{app.get_asset_url("icon.svg")}">'
    )
    router.register(app)
    return app
