"""Files that ship with the package: inside it in a wheel, beside it in a checkout."""

from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parent

ASSETS = _ROOT / "assets"
DATA = _ROOT / "data"
DEMO_RECORDING = DATA / "demo_seizure.edf"
DEMO_TALK = DATA / "demo_talk.json"


@cache
def outlines_notice() -> str:
    """It must go wherever the brain outlines go."""
    return (DATA / "brain_outlines.LICENSE").read_text(encoding="utf-8")
