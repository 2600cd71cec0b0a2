"""What the panel says beside its curves: the comparisons with linear noise and with the baseline."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from conneeg.analysis.dynamics import (
    IndexChange,
    index_change,
    indices_at,
    indices_over,
    surrogate_test_at,
)
from conneeg.analysis.settings import DIMENSION_FIELDS, SIGNAL_FIELDS
from conneeg.analysis.tasks import Task
from conneeg.compute.jobs import Priority
from conneeg.dashboard.scene import PendingError, Scene
from conneeg.errors import MeasureError
from conneeg.measures.dimension import CorrelationDimension
from conneeg.measures.nonlinearity import SurrogateTest

BASELINE_FIELDS = (*SIGNAL_FIELDS, "lag", "theiler")


@dataclass(frozen=True)
class Findings:
    """A comparison that cannot be made is None, and `warnings` says why."""

    test: SurrogateTest | None
    change: IndexChange | None
    warnings: list[str]
    python: str

    def sentence(self, label: str, fit: CorrelationDimension | None = None, is_baseline: bool = False) -> str:
        """With `is_baseline`, the fit and the test are the baseline's own, and no change is told."""
        found = [] if is_baseline else [self.change.verdict if self.change else "No baseline"]
        # A pure rhythm has a dimension, and is linear all the same.
        if self.test and (self.test.differs or not (fit and fit.saturates)):
            found.append(self.test.verdict)
        if fit:
            found.append("no dimension" if fit.dimension is None else f"dimension {fit.dimension:.1f}")
        return f"{label}{' in the baseline' * is_baseline}: {'; '.join(found).lower()}."

    @property
    def numbers(self) -> str:
        """To be appended to a summary."""
        if not self.change:
            return ""
        now, baseline = self.change.now, self.change.baseline
        words = f" · paper's index {now[0]:.3f}, baseline {baseline[0]:.3f}"
        if np.isfinite(now[1] + baseline[1]):
            words += f" · effective dimension (an index) {now[1]:.1f}, baseline {baseline[1]:.1f}"
        return words


def all_outcomes(scene: Scene, tasks: Sequence[Task[Any]], priority: Priority = Priority.QUICK) -> list[Any]:
    """Each task's result or its `MeasureError`. All that are missing are wished for at once, in order."""
    outcomes: list[Any] = []
    for task in tasks:
        try:
            outcomes.append(scene.later(task, priority))
        except MeasureError as error:
            outcomes.append(error)
        except PendingError:
            continue
    if len(outcomes) < len(tasks):
        raise PendingError(len(outcomes) / len(tasks))
    return outcomes


def findings_of(scene: Scene, curves: Sequence[Task[Any]], has_test: bool = True) -> Findings:
    """The comparisons, queued behind the `curves`. The test is of the first curve's signal."""
    view, channel = scene.view, scene.channel
    tasks: list[Task[Any]] = [
        scene.task(indices_at, DIMENSION_FIELDS, view.cursor, channel),
        scene.task(indices_over, BASELINE_FIELDS, *view.baseline, channel),
        *[Task(surrogate_test_at, curves[0].settings, curves[0].arguments)] * has_test,
    ]
    now, baseline, *tests = all_outcomes(scene, [*curves, *tasks])[len(curves) :]
    warnings, python = [], ["from conneeg.analysis import dynamics"]
    test = change = None
    if failure := next((one for one in (now, baseline) if isinstance(one, MeasureError)), None):
        warnings.append(f"Not compared with the baseline: {failure}")
    else:
        change = index_change(now, baseline)
        python += [
            f"now = dynamics.indices_at(recording, settings, {view.cursor}, {channel!r})",
            f"before = dynamics.indices_over(recording, settings, *{view.baseline}, {channel!r})",
            "change = dynamics.index_change(now, before)",
            "print(change.verdict, change)",
        ]
    if tests and isinstance(tests[0], MeasureError):
        warnings.append(f"Not compared with noise: {tests[0]}")
    elif tests:
        (test,), seconds = tests, curves[0].settings.dimension_window
        arguments = f"settings.replace(dimension_window={seconds}), *{curves[0].arguments!r}"
        python.append(f"print(dynamics.surrogate_test_at(recording, {arguments}).verdict)")
    return Findings(test, change, warnings, "\n".join(python))
