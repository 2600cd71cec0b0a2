"""Every module of the first release can still be imported, with its public names."""

import importlib
import json
from pathlib import Path

import pytest

RELEASED = json.loads((Path(__file__).parent / "data/versions/names-0.1.0.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("package", sorted({name.split(".")[1] for name in RELEASED}))
def test_released_modules_keep_their_functions_and_classes(package):
    missing = [
        f"{module}.{name}"
        for module, names in RELEASED.items()
        if module.split(".")[1] == package
        for name in names.split()
        if not hasattr(importlib.import_module(module), name)
    ]
    assert missing == []


def test_an_old_path_gives_the_very_module_and_an_unknown_one_still_fails():
    assert importlib.import_module("conneeg.store.config") is importlib.import_module("conneeg.config")
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("conneeg.store.nothing")
