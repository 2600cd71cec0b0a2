"""All routes under `api/`."""

from flask import Blueprint

from conneeg.dashboard.routes import examples, exports, marks, onsets, panels, strips, talks, traces, uploads
from conneeg.dashboard.routes.requests import answer_error, answer_system_error
from conneeg.errors import ConneegError

api = Blueprint("api", __name__)
api.register_error_handler(ConneegError, answer_error)
api.register_error_handler(OSError, answer_system_error)
for module in (uploads, traces, panels, strips, marks, exports, examples, onsets, talks):
    api.register_blueprint(module.routes)
