"""Expected values from independent, slow evaluations. Each file states its method."""

import json
from pathlib import Path


def reference(name):
    return json.loads((Path(__file__).parents[1] / "data" / "reference" / f"{name}.json").read_text())
