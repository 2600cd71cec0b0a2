"""The overview, and the time courses under the traces."""

from typing import Any

from flask import Blueprint
from pydantic import Field

from conneeg.dashboard.routes.requests import ViewBody, patiently, read_body
from conneeg.dashboard.scene import Scene
from conneeg.dashboard.strips.courses import courses_between
from conneeg.dashboard.strips.overview import overview_so_far

routes = Blueprint("strips", __name__)

_BACKGROUND_SECONDS = 20.0


class OverviewBody(ViewBody):
    bins: int = Field(ge=16, le=8192)


@routes.post("/<handle>/overview")
def overview_strip(handle: str) -> dict[str, Any]:
    body = read_body(OverviewBody)
    scene = body.scene(handle)
    known = overview_so_far(scene, body.bins)
    scene.send_wishes(f"{body.tab}:overview", _BACKGROUND_SECONDS)
    return known


@routes.post("/<handle>/courses")
def courses(handle: str) -> dict[str, Any]:
    return patiently(handle, "courses", _around_page)


def _around_page(scene: Scene) -> dict[str, Any]:
    # The page's script asks for whole pages, and scrolls up to one page further before it asks again.
    start, page = scene.view.start, scene.view.page
    return courses_between(scene, start - page / 2, start + 2.5 * page)
