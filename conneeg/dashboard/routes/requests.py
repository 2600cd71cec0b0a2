"""What the routes share: reading a request, and answering an error."""

from collections.abc import Callable
from typing import Any, TypeVar

from flask import request
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from conneeg.dashboard.access.handles import open_handle, services
from conneeg.dashboard.scene import PendingError, Scene
from conneeg.dashboard.view import View
from conneeg.errors import SettingsError

_POLL_SECONDS = 0.2


class Body(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)


class ViewBody(Body):
    """`tab` tells the browser's tabs apart, each of which has its own wishes."""

    view: dict[str, Any]
    tab: str = Field(default="", max_length=64)

    def scene(self, handle: str) -> Scene:
        return Scene(open_handle(handle), View(**self.view))


Parsed = TypeVar("Parsed", bound=Body)


def read_body(kind: type[Parsed]) -> Parsed:
    try:
        return kind.model_validate_json(request.get_data())
    except ValidationError as error:
        fault = error.errors()[0]
        raise SettingsError(
            f"The request is not valid ({'.'.join(map(str, fault['loc']))}: {fault['msg']})."
        ) from None


def patiently(handle: str, purpose: str, answer: Callable[[Scene], dict[str, Any]]) -> dict[str, Any]:
    """The answer for the request's view, or else `progress`: the results it lacks are wished for."""
    body = read_body(ViewBody)
    scene = body.scene(handle)
    try:
        return answer(scene)
    except PendingError as pending:
        scene.send_wishes(f"{body.tab}:{purpose}", 10 * _POLL_SECONDS)
        services().jobs.wait(_POLL_SECONDS)
        return {"progress": pending.progress}
