"""Where released modules live now. Each can still be imported under its old name."""

import importlib
import importlib.util
import sys
from collections.abc import Callable, Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "analysis.batch.crew": "analysis.batch.runner",
    "analysis.cluster": "compute.cluster",
    "analysis.onset_chunks": "analysis.onsets.chunks",
    "analysis.onset_sections": "analysis.onsets.sections",
    "analysis.onsets": "analysis.onsets.scan",
    "analysis.workers": "compute.workers",
    "dashboard.access": "dashboard.access.handles",
    "dashboard.lessons.homework": "dashboard.lessons.homework.exercise",
    "dashboard.lessons.homework_cases": "dashboard.lessons.homework.cases",
    "dashboard.lessons.homework_figures": "dashboard.lessons.homework.plots",
    "dashboard.limits": "dashboard.access.limits",
    "dashboard.login": "dashboard.access.login",
    "dashboard.marks": "dashboard.access.visible",
    "dashboard.panels.dimension": "dashboard.panels.dimension.faces",
    "dashboard.panels.dimension_comparison": "dashboard.panels.dimension.comparison",
    "dashboard.panels.graph": "dashboard.panels.graph.faces",
    "dashboard.panels.graph_history": "dashboard.panels.graph.history",
    "dashboard.panels.graph_results": "dashboard.panels.graph.results",
    "dashboard.panels.integral_figures": "dashboard.panels.dimension.curves",
    "dashboard.panels.network": "dashboard.panels.graph.network",
    "dashboard.panels.spectrum": "dashboard.panels.spectrum.faces",
    "dashboard.panels.spectrum_figure": "dashboard.panels.spectrum.figure",
    "dashboard.protection": "dashboard.access.protection",
    "dashboard.rights": "dashboard.access.rights",
    "dashboard.sharing": "dashboard.access.sharing",
    "dashboard.strip_maps": "dashboard.strips.maps",
    "dashboard.stripping": "dashboard.access.receivers",
    "measures.onset": "measures.onset.detector",
    "measures.onset_baseline": "measures.onset.baseline",
    "measures.onset_features": "measures.onset.features",
    "measures.onset_ranking": "measures.onset.ranking",
    "recordings.channel": "recordings.channels.channel",
    "recordings.channel_edits": "recordings.channels.edits",
    "recordings.channel_types": "recordings.channels.stated_types",
    "recordings.grids": "recordings.channels.grids",
    "recordings.label_kinds": "recordings.channels.kinds",
    "recordings.label_parsing": "recordings.channels.parsing",
    "recordings.labels": "recordings.channels.labels",
    "recordings.montage": "recordings.channels.montage",
    "recordings.quality": "recordings.channels.quality",
    "recordings.readers.bids": "recordings.readers.bids.sidecars",
    "recordings.readers.brainvision": "recordings.readers.brainvision.reader",
    "recordings.readers.brainvision_markers": "recordings.readers.brainvision.markers",
    "recordings.readers.edf": "recordings.readers.edf.reader",
    "recordings.readers.edf_annotations": "recordings.readers.edf.annotations",
    "recordings.readers.edf_header": "recordings.readers.edf.header",
    "recordings.readers.edf_samples": "recordings.readers.edf.samples",
    "recordings.readers.edf_timeline": "recordings.readers.edf.timeline",
    "recordings.readers.fieldtrip": "recordings.readers.matlab.fieldtrip",
    "recordings.readers.matlab": "recordings.readers.matlab.reader",
    "recordings.readers.matlab_files": "recordings.readers.matlab.files",
    "recordings.readers.matrix": "recordings.readers.matrix.table",
    "recordings.readers.matrix_gaps": "recordings.readers.matrix.gaps",
    "recordings.readers.matrix_sources": "recordings.readers.matrix.sources",
    "recordings.readers.matrix_time": "recordings.readers.matrix.times",
    "recordings.readers.mef3": "recordings.readers.mef3.reader",
    "recordings.readers.mef3_checks": "recordings.readers.mef3.checks",
    "recordings.readers.text": "recordings.readers.text.reader",
    "recordings.readers.text_clock": "recordings.readers.text.clock",
    "recordings.readers.text_headers": "recordings.readers.key_value_headers",
    "recordings.readers.text_heading": "recordings.readers.text.heading",
    "recordings.readers.text_layout": "recordings.readers.text.layout",
    "recordings.readers.text_rows": "recordings.readers.text.rows",
    "recordings.readers.variables": "recordings.readers.matrix.variables",
    "recordings.traces": "recordings.channels.traces",
    "store.budget": "compute.budget",
    "store.config": "config",
    "store.disk_cache": "compute.disk_cache",
    "store.jobs": "compute.jobs",
    "store.logs": "logs",
    "store.passwords": "dashboard.access.passwords",
    "store.redis_cache": "compute.redis_cache",
    "store.refusals": "refusals",
    "store.results": "compute.results",
    "store.services": "dashboard.services",
    "store.spreadsheets": "spreadsheets",
    "store.tickets": "compute.progress_files",
    "store.wishes": "compute.waiting",
}
RETIRED = {
    "measures.onset.detector": ("analyse_onset", "detect_onsets"),
    "measures.onset.baseline": ("baseline_of",),
    "measures.onset.features": ("onset_features", "second_means"),
    "measures.onset.ranking": (
        "early_and_strong",
        "first_together",
        "foot_of_rise",
        "page_hinkley",
        "rank_channels",
    ),
}


def names_of_former_module(package: str) -> Callable[[str], Any]:
    """The `__getattr__` of a package that has taken a module's name."""

    def find(name: str) -> Any:
        # `from package import part` asks here first, perhaps while the former module is being imported.
        if name.startswith("__") or importlib.util.find_spec(f"{package}.{name}"):
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(_new_module(package), name)

    return find


def retired_names(module: str) -> Callable[[str], Any]:
    """The `__getattr__` of a module whose released functions conneeg itself no longer uses."""

    def find(name: str) -> Any:
        if name not in RETIRED[module.removeprefix("conneeg.")]:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        return getattr(importlib.import_module("conneeg._retired"), name)

    return find


def _new_module(old: str) -> ModuleType:
    return importlib.import_module("conneeg." + MOVED[old.removeprefix("conneeg.")])


class _OldNames(MetaPathFinder, Loader):
    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        package, _, rest = fullname.partition(".")
        return ModuleSpec(fullname, self) if package == "conneeg" and rest in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = _new_module(module.__name__)


def keep_old_names() -> None:
    """Python asks this finder last, so a package or a file of the old name goes first."""
    sys.meta_path.append(_OldNames())
