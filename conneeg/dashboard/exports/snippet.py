"""A Python script that gives the numbers on screen. Users' text enters it only through `repr`."""

import dataclasses

from conneeg import __version__
from conneeg.analysis.settings import PAPER_PENALTIES, Settings
from conneeg.dashboard.access.handles import Opened
from conneeg.dashboard.exports.drawings import draw_all, visible_panels
from conneeg.dashboard.scene import Scene

PLACEHOLDER = "PATH/TO/THE/RECORDING"
_SPAN_WARNING = (
    "# The link covers only a part of the recording. On the whole file, the filters and the graph's",
    "# blocks see more, so the numbers can differ from those on screen.",
)


def snippet(scene: Scene) -> str:
    opened, view = scene.opened, scene.view
    is_demo = opened.is_demo
    options = dataclasses.asdict(scene.recording.options)
    arguments = ["DEMO_RECORDING" if is_demo else repr(_file_name(opened))]
    arguments += [f"{name}={value!r}" for name, value in options.items() if value is not None]
    unused = {name for name in PAPER_PENALTIES if getattr(view, f"auto_{name}")}
    settings = view.only(Settings.model_fields).model_dump(exclude=unused)
    lines = [
        f"# Made by conneeg {__version__}.{' The recording is simulated.' * scene.recording.is_simulated}",
        *(_SPAN_WARNING if opened.source.span else ()),
        "import conneeg",
        "import numpy as np",
        *(
            ["from conneeg.bundled import DEMO_RECORDING", ""]
            if is_demo
            else ["", "# Give your file's path here."]
        ),
        f"recording = conneeg.read_recording({', '.join(arguments)})",
        "settings = conneeg.Settings(",
        *(f"    {name}={value!r}," for name, value in settings.items()),
        ")",
        "np.set_printoptions(threshold=10**7, linewidth=160)",
        'print("Channels:", ascii(conneeg.Signals(recording, settings).names))',
    ]
    for panel, drawing in draw_all(scene, visible_panels(view)):
        lines += ["", f"# {panel.title}: {panel.face(view).title}"]
        if isinstance(drawing, str):
            lines.append(f"print({f'{panel.title}: {drawing}'!r})")
        else:
            lines += [f'print("\\n{panel.title}:")', drawing.python, f"print({panel.id})"]
    return "\n".join(lines) + "\n"


def _file_name(opened: Opened) -> str:
    """Only a name that the asker already sees as the title."""
    files = opened.recording.files
    names = [file.name for file in files if file.name == opened.title]
    names += [file.name for file in files if file.stem == opened.title]
    return names[0] if names else PLACEHOLDER
