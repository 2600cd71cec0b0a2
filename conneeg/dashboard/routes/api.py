"""All routes under `api/`. access/rights.py says who may use each."""

from flask import Blueprint

from conneeg.dashboard.access.reading import refuse_outdated_pages
from conneeg.dashboard.routes import (
    cases,
    examples,
    exports,
    findings,
    history,
    links,
    marks,
    onsets,
    panels,
    publishing,
    session,
    strips,
    talks,
    traces,
    uploads,
)

api = Blueprint("api", __name__)
api.before_request(refuse_outdated_pages)
for module in (
    session,
    uploads,
    traces,
    panels,
    strips,
    marks,
    exports,
    examples,
    onsets,
    talks,
    links,
    publishing,
    findings,
    cases,
    history,
):
    api.register_blueprint(module.routes)
