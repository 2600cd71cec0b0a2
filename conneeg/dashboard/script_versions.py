"""Lets browsers keep the scripts, or each page and each slide's frame would ask for a hundred again."""

import base64
import hashlib
import json
from importlib.metadata import version
from pathlib import Path

from conneeg.bundled import ASSETS

EARLY_SCRIPTS = ("browsers/support.js", "modules/first_paint.js")
"""Plain scripts in every page's head."""


def import_map(base: str) -> str:
    """Leads each import to an address that changes with the module's content."""
    addresses = {
        f"{base}assets/{path.relative_to(ASSETS).as_posix()}": path
        for path in sorted(ASSETS.glob("*/**/*.mjs"))
    }
    imports = {address: f"{address}?v={_digest(path)}" for address, path in addresses.items()}
    imports["plotly"] = (
        f"{base}_dash-component-suites/plotly/package_data/plotly.min.js?v={version('plotly')}"
    )
    return json.dumps({"imports": imports}).replace("<", "\\u003c")


def policy_source(script: str) -> str:
    """What allows this very script in a content policy."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()[:10]
