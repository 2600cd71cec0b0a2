"""One recording's way from its file to its results."""

import hashlib
import json
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from conneeg import __version__
from conneeg.analysis.batch.folder import ResultFolder, appearing_whole, claim_folder, method_version
from conneeg.analysis.batch.runner import Crew
from conneeg.analysis.batch.seizures import plan_onsets
from conneeg.analysis.batch.spans import plan_dimension
from conneeg.analysis.batch.tables import Part, Plan, Table, write_table
from conneeg.analysis.batch.windowed import plan_correlation, plan_eigenvalues, plan_eigenvectors, plan_graph
from conneeg.analysis.settings import Settings
from conneeg.analysis.signals import montage_of
from conneeg.analysis.tasks import Source, fingerprint
from conneeg.errors import RecordingError, StoreError
from conneeg.recordings.formats import ZIP, identify
from conneeg.recordings.options import ReadOptions
from conneeg.recordings.recording import Recording

MEASURES: dict[str, Callable[[Recording, Settings], Plan]] = {
    "eigenvalues": plan_eigenvalues,
    "onsets": plan_onsets,
    "correlation": plan_correlation,
    "eigenvectors": plan_eigenvectors,
    "plv": partial(plan_graph, "plv"),
    "partial": partial(plan_graph, "partial"),
    "pplv": partial(plan_graph, "pplv"),
    "dimension": plan_dimension,
}
"""Those that are computed unless others are named, the quickest first."""

ALL_MEASURES = MEASURES | {"parametric": partial(plan_graph, "parametric")}
# Raise this when a change touches every measure: folders of another number are refused.
_COMMON_METHODS = 1
_SPARE_BYTES = 50_000_000


class Job:
    """Computes measures into a claimed folder."""

    def __init__(
        self, source: Source, recording: Recording, settings: Settings, folder: ResultFolder
    ) -> None:
        self.source = source
        self.recording = recording
        self.settings = settings
        self.folder = folder
        self._files = _lasting_files(recording)

    def is_finished(self, measure: str) -> bool:
        if is_finished := self.folder.result(measure).is_file():
            self.folder.drop_parts(measure)  # An interruption may have come between the two.
        return is_finished

    def require_room(self, plans: dict[str, Plan]) -> None:
        """Beside the results, the parts of one measure at a time take room."""
        needed = sum(plan.table.size() for plan in plans.values())
        needed += max(plan.table.size() for plan in plans.values())
        needed -= sum(map(self.folder.part_bytes, plans))
        free = shutil.disk_usage(self.folder.path).free
        if needed + _SPARE_BYTES > free:
            raise StoreError(
                f"The results need {size_in_words(needed + _SPARE_BYTES)} while they are written, and the "
                f"disk has {size_in_words(free)} free. Choose fewer --measures, a longer --step or "
                "another --out."
            )

    def drop_misread_parts(self, measure: str, plan: Plan) -> bool:
        """A folder of 0.1.0 does not say how the file was read, so its last part is computed once more."""
        if "reading" in self.folder.origin():
            return False
        numbers = reversed(range(len(plan.tasks)))
        last = next((number for number in numbers if self.folder.has_part(measure, number)), None)
        if last is None or _agree(self.folder.part(measure, last), plan.tasks[last].run(self.recording)):
            return False
        self.folder.drop_parts(measure)
        return True

    def missing_parts(self, measure: str, plan: Plan) -> list[int]:
        return [number for number in range(len(plan.tasks)) if not self.folder.has_part(measure, number)]

    def compute(
        self, measure: str, plan: Plan, missing: Iterable[int], crew: Crew, advance: Callable[[], object]
    ) -> None:
        def keep(number: int, part: Part) -> None:
            self._require_unchanged()
            self.folder.keep_part(measure, number, part)
            advance()

        crew.run(self.source, {number: plan.tasks[number] for number in missing}, keep)

        def kept() -> Iterable[Part]:
            return (self.folder.part(measure, number) for number in range(len(plan.tasks)))

        table, parts = plan.conclude(kept) if plan.conclude else (plan.table, kept())
        with appearing_whole(self.folder.result(measure)) as unfinished:
            write_table(unfinished, table, parts, self._attributes(measure, table, plan.tasks[0].settings))
        self.folder.drop_parts(measure)

    def _require_unchanged(self) -> None:
        if fingerprint(self._files) != self.source.fingerprint:
            raise RecordingError("The file changed while it was analysed. Wait until it is complete.")

    def _attributes(self, measure: str, table: Table, settings: Settings) -> dict[str, Any]:
        """No name, path, date or mark: any of them could identify the patient."""
        recording = self.recording
        notices = "\n".join((*recording.notices, *montage_of(recording, settings).notices, *table.notices))
        for file in {self.source.path, *recording.files}:
            notices = notices.replace(file.name, f"(a {file.suffix} file)") if file.suffix else notices
        return {
            "conneeg_version": __version__,
            "method_version": method_version(measure),
            "settings": settings.model_dump_json(),
            "notices": notices.encode(errors="replace").decode().replace("\0", ""),
            "format": recording.format,
            "is_simulated": int(recording.is_simulated),
            "sampling_rate_hz": recording.sfreq,
            "duration_s": recording.duration,
        }


@contextmanager
def open_job(path: Path, recording: Recording, settings: Settings, out: Path) -> Iterator[Job]:
    source = Source(path.expanduser().absolute(), recording.options, fingerprint(_lasting_files(recording)))
    origin = {
        "content": source.fingerprint,
        "reading": _reading(recording),
        "methods": _COMMON_METHODS,
        **asdict(recording.options),
        **settings.model_dump(mode="json"),
    }
    defaults = asdict(ReadOptions()) | Settings().model_dump(mode="json")
    with claim_folder(out, source.path, origin, defaults) as folder:
        if "auto_sparsity" not in folder.origin():
            settings = settings.replace(auto_sparsity=False)
        yield Job(source, recording, settings, folder)


def _reading(recording: Recording) -> str:
    """Changes when a later reader finds other brain channels or gaps in the same file."""
    brain = [(one.name, one.electrode, one.contact) for one in recording.channels if one.is_brain]
    return hashlib.sha256(json.dumps([brain, recording.segments]).encode()).hexdigest()[:32]


def _agree(kept: Part, fresh: Part) -> bool:
    """Loosely, as another release's solver stops at another point."""
    return all(
        values.shape == np.shape(fresh[name])
        and (values.dtype.kind != "f" or np.allclose(values, fresh[name], 0.01, 0.01, equal_nan=True))
        for name, values in kept.items()
        if name in fresh
    )


def size_in_words(size: float) -> str:
    unit, factor = next(pair for pair in (("GB", 1e9), ("MB", 1e6), ("kB", 1e3)) if max(size, 1e3) >= pair[1])
    return f"{size / factor:,.1f} {unit}"


def _lasting_files(recording: Recording) -> tuple[Path, ...]:
    # What a zip holds is unpacked anew, with new times, for every run.
    is_packed = recording.files[0].is_file() and identify(recording.files[0])[0] is ZIP
    return recording.files[:1] if is_packed else recording.files
