"""The notices of the others' works that a page carries."""

import re
from functools import cache
from importlib.metadata import distribution
from importlib.resources import files

from conneeg.bundled import outlines_notice


@cache
def plotly_script() -> str:
    return files("plotly").joinpath("package_data/plotly.min.js").read_text(encoding="utf-8")


@cache
def licences() -> str:
    """Plotly's are those of the installed release: its script names what it is built from."""
    script = plotly_script()
    own = distribution("plotly").read_text("licenses/LICENSE.txt") or ""
    comments = [script[: script.find("*/")], *re.findall(r"^/\*!.*?\*/", script, re.MULTILINE | re.DOTALL)]
    heading, *parts = (
        re.sub(r"^ ?(/\*[*!]|\*/?) ?|\*/$", "", one, flags=re.MULTILINE).strip() for one in comments
    )
    texts = [outlines_notice(), "Figures: plotly.js, with the works that it bundles.", heading, own, *parts]
    return "\n\n".join(text.strip() for text in texts)
