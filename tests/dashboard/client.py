"""Talking to the routes as the page's script does."""

import base64
import time

import numpy as np


def numbers(values):
    """A list, or Plotly's binary form, as an array."""
    if not isinstance(values, dict):
        return np.array(values)
    shape = [int(length) for length in values["shape"].split(",")]
    return np.frombuffer(base64.b64decode(values["bdata"]), "<f4").reshape(shape)


def eventually(attempt, seconds=90):
    """The first result of `attempt` that is true."""
    deadline = time.monotonic() + seconds
    while not (result := attempt()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return result


class Tab:
    """One browser tab on one recording."""

    def __init__(self, client, handle, name="tab", **view):
        self.client, self.handle, self.name, self.view = client, handle, name, view

    def post(self, route, view=(), **body):
        body = {"view": {**self.view, **dict(view)}, "tab": self.name, **body}
        return self.client.post(f"/api/{self.handle}/{route}", json=body)

    def panel(self, name, **view):
        """The panel's final or failed state."""

        def attempt():
            state = self.post("panels", view, panels=[name], if_pending="wait").json[name]
            return state["state"] != "pending" and state

        return eventually(attempt)
