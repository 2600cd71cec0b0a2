"""All routes under `api/`. access/rights.py says who may use each."""

from flask import Blueprint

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
