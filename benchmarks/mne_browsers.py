"""Prints the median seconds of a page turn in one of MNE's browsers: BACKEND FILE WIDTH HEIGHT TURNS.

They get their best case: the whole file in memory, no filter, and no screen to copy the picture to.
"""

import os
import sys
import time
import warnings
from typing import Any

import mne

from benchmarks.timing import median_seconds

_PAGE_SECONDS = 10


def _open(raw: Any, **options: Any) -> Any:
    rows = len(raw.ch_names)
    return raw.plot(duration=_PAGE_SECONDS, n_channels=rows, scalings={"eeg": 3e-4}, show=False, **options)


def _checked_median(figure: Any, turn: Any, turns: int) -> float:
    seconds = median_seconds(turn, turns)
    if abs(figure.mne.t_start - (turns + 1) * _PAGE_SECONDS) > 0.01:
        raise RuntimeError("The key did not turn whole pages.")
    return seconds


def _qt(raw: Any, size: tuple[int, int], turns: int, precompute: bool) -> float:
    from qtpy.QtCore import QEvent, QObject, Qt
    from qtpy.QtTest import QTest
    from qtpy.QtWidgets import QApplication

    class Paints(QObject):
        count = 0

        def eventFilter(self, _: Any, event: Any) -> bool:  # noqa: N802 (Qt's name)
            self.count += event.type() == QEvent.Paint
            return False

    # Given an application, MNE does not ask for a display.
    application = QApplication.instance() or QApplication([])
    figure, paints = _open(raw, precompute=precompute, use_opengl=False), Paints()
    figure.show()
    figure.resize(*size)
    figure.mne.view.viewport().installEventFilter(paints)
    while not paints.count or (precompute and not figure.mne.data_precomputed):
        application.processEvents()
        time.sleep(0.01)
    QTest.qWait(500)

    def turn() -> None:
        paints.count = 0
        QTest.keyPress(figure, Qt.Key_Right, Qt.ShiftModifier)
        while not paints.count:
            application.processEvents()

    seconds = _checked_median(figure, turn, turns)
    figure.close()
    return seconds


def _matplotlib(raw: Any, size: tuple[int, int], turns: int) -> float:
    figure = _open(raw)
    figure.set_size_inches(size[0] / figure.dpi, size[1] / figure.dpi)
    # A window would merge the requests to draw into one, whereas this canvas obeys each.
    draw = figure.canvas.draw
    figure.canvas.draw = figure.canvas.draw_idle = lambda: None

    def turn() -> None:
        figure._fake_keypress("shift+right")
        draw()

    return _checked_median(figure, turn, turns)


def main(backend: str, path: str, width: str, height: str, turns: str) -> None:
    os.environ.update(QT_QPA_PLATFORM="offscreen", MPLBACKEND="Agg")
    mne.set_log_level("ERROR")
    warnings.filterwarnings("ignore", "libpyside")
    mne.viz.set_browser_backend(backend)
    raw, size = mne.io.read_raw_edf(path, preload=True), (int(width), int(height))
    if backend == "qt":
        print(min(_qt(raw, size, int(turns), precompute) for precompute in (False, True)))
    else:
        print(_matplotlib(raw, size, int(turns)))


if __name__ == "__main__":
    main(*sys.argv[1:])
