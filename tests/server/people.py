"""People on a server with single sign-on, and a recording with a name in every place that can hold one."""

import json

import numpy as np

from tests.dashboard.client import Tab, eventually
from tests.recordings.edf_files import stamps, write_edf

PROXY = "127.0.0.9"
SIGN_ON = {"proxies": (PROXY,), "user_header": "X-User"}
SECRETS = ("Zzpatient", "Zzfile", "Zzfolder", "Zzhospital", "2021", "02.03.21")
VIEW = {"cursor": 30.0, "start": 25.0, "baseline": [20.0, 35.0], "channel": "LA1", "pair": ["LA1", "LA2"]}
VIEW |= {"candidate": 30.0}
MARK_ID, TALK_ID = "a" * 32, "b" * 32


def write_named_recording(folder, outside_gain=1):
    """Simulated noise, 60 s at 128 Hz. `outside_gain` scales all but 20 s to 45 s."""
    (folder / "Zzfolder").mkdir()
    noise = np.random.default_rng(0).normal(0, 50, (4, 60, 128))
    noise[:, :20] *= outside_gain
    noise[:, 45:] *= outside_gain
    texts = stamps(range(60))
    texts[5] += b"+5\x14early Zzannotation\x14\0"
    texts[30] += b"+30\x14Zzannotation\x14\0"
    signals = {f"LA{number}": values for number, values in enumerate(noise, 1)}
    fields = {"patient": "X X X Zzpatient", "recording": "Startdate 02-MAR-2021 Zzhospital X X"}
    # The wrong number of records gives a notice.
    return write_edf(
        folder / "Zzfolder" / "Zzfile.edf", signals, texts=texts, variant="EDF+C", records=61, **fields
    )


def person(application, name=None, address=PROXY):
    client = application.test_client()
    client.environ_base["REMOTE_ADDR"] = address
    if name:
        client.environ_base["HTTP_X_USER"] = name
    return client


def mark_change(text="Zzmark", identifier=MARK_ID, onset=28, duration=0):
    return {"changes": [{"id": identifier, "mark": {"onset": onset, "duration": duration, "text": text}}]}


def seizure_change(onset=30):
    mark = {"onset": onset, "duration": 5, "text": "Seizure", "seizure": {"comment": "Zzcomment"}}
    return {"changes": [{"id": "e" * 32, "mark": mark}]}


def talk(caption="Zzcaption", identifier=TALK_ID, **view):
    slides = [{"caption": caption, "view": {**VIEW, **view}}]
    return {"id": identifier, "version": 0, "title": "Zztalk", "slides": slides}


def share(client, handle, view=(), **choices):
    """The new link's token."""
    answer = Tab(client, handle, **VIEW).post("links", view, **choices).json
    assert "token" in answer, answer
    return answer["token"]


def finished(tab, route, view=(), **body):
    """The route's answer once nothing in it is on its way."""

    def attempt():
        response = tab.post(route, view, **body)
        answer = response.json if response.is_json else {}
        is_pending = any(
            isinstance(part, dict) and part.get("state") in ("pending", "preview") for part in answer.values()
        )
        # These two always tell their progress, and the others only while they wait.
        is_pending |= (
            answer.get("progress", 1) < 1 if route in ("onsets", "overview") else "progress" in answer
        )
        return not is_pending and response

    return eventually(attempt)


def callback(client, output, inputs, state=(), changed=()):
    """Ask as Dash's own script does. `inputs` and `state` are (id, property, value)."""
    outputs = [
        dict(zip(("id", "property"), part.split("."), strict=True)) for part in output.strip(".").split("...")
    ]
    body = {
        "output": output,
        "outputs": outputs if len(outputs) > 1 else outputs[0],
        "inputs": [_value(part) for part in inputs],
        "state": [_value(part) for part in state],
        "changedPropIds": list(changed),
    }
    return client.post("/_dash-update-component", json=body)


def page(client, path, query=""):
    """All that the server sends for a page, as text."""
    answer = callback(
        client, "page.children", [("address", "pathname", path)], [("address", "search", query)]
    )
    return json.dumps(answer.json, ensure_ascii=False)


def boot(client, path, query=""):
    viewer = json.loads(page(client, path, query))["response"]["page"]["children"]
    return json.loads(viewer["props"]["data-boot"])


def remove(client, handle):
    changed = f'{{"remove":"{handle}"}}.submit_n_clicks'
    return callback(
        client, "recent.children", [[({"remove": handle}, "submit_n_clicks", 1)]], changed=[changed]
    )


def open_path(client, path):
    inputs = [("open-path", "n_clicks", 1), ("server-path", "n_submit", 0)]
    return callback(client, "path-outcome.children", inputs, [("server-path", "value", str(path))])


def lesson(client, store, name, part, **values):
    output = {"lesson-asked": "lesson-drawn", "lesson-opening": "lesson-opened"}[store]
    asked = {"lesson": name, "part": part, "values": values, "serial": 1}
    answer = callback(client, f"{output}.data-answer", [(store, "data", asked)])
    return json.loads(answer.json["response"][output]["data-answer"])


def _value(part):
    return (
        [_value(one) for one in part]
        if isinstance(part, list)
        else dict(zip(("id", "property", "value"), part, strict=True))
    )
