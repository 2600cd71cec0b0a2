"""What a student is shown once the answer is revealed."""

from collections.abc import Mapping

from conneeg.dashboard.lessons.homework.cases import Case
from conneeg.dashboard.lessons.homework.plots import Line
from conneeg.dashboard.lessons.inputs import Values
from conneeg.dashboard.lessons.lesson import Number
from conneeg.errors import MeasureError
from conneeg.measures.onset.given_start import OnsetAnalysis
from conneeg.measures.onset.sites import listed

_EARLY_SECONDS = 2


def answer_lines(case: Case) -> list[Line]:
    times = {"true start": case.start, "true end": case.end}
    return [Line(words, time, is_answer=True) for words, time in times.items() if time is not None]


def first_traces(case: Case) -> tuple[str, ...]:
    """Those of the answer, or where it names none, those that the analysis puts first."""
    try:
        return case.channels or _analysis(case).leading
    except MeasureError:
        return ()


def errors(case: Case, values: Values, labels: Mapping[str, str]) -> dict[str, Number]:
    numbers = {}
    for name, truth, unset in zip(("start", "end"), (case.start, case.end), case.span, strict=True):
        if truth is None:
            numbers[name] = Number(f"The {name}", "not marked")
        elif values[name] == unset:
            numbers[name] = Number(f"True {name}", truth, 1, "s; you set none")
        else:
            error = values[name] - truth
            side = "late" if error > 0 else "early"
            numbers[name] = Number(f"True {name}: {truth:.1f} s. You were", abs(error), 1, f"s {side}")
    if case.channels:
        found = len(set(values["channels"]) & set(case.channels))
        remark = f"of {len(case.channels)}, and {len(values['channels']) - found} wrong"
        where = listed([labels[name] for name in case.channels])
        numbers["channels"] = Number(f"Onset in {where}. You found", found, 0, remark)
    return numbers


def explanation(case: Case, labels: Mapping[str, str]) -> str:
    """What there is to see at the start, as measured on these very traces."""
    unscored = f"The mark at the start reads “{case.mark[:200]}”, and names no channels to score."
    sentences = [] if case.channels else [unscored]
    try:
        analysis = _analysis(case)
    except MeasureError as error:
        return " ".join([*sentences, str(error)])
    if not analysis.leading:
        return " ".join([*sentences, analysis.finding, *analysis.notices])
    first, total = analysis.channels[0], len(analysis.channels)
    kind = "" if first.fast_time is None else ", with fast activity"
    early = sum(one.delay is not None and one.delay <= _EARLY_SECONDS for one in analysis.channels)
    sentences += [
        f"Look at the green traces. The onset analysis puts {labels[first.name]} first: it rises to "
        f"{first.rise:.1f} times its usual height{kind}.",
        f"After {_EARLY_SECONDS} s, {early} of {total} channels have joined; in the end, "
        f"{sum(one.delay is not None for one in analysis.channels)}.",
    ]
    return " ".join([*sentences, *analysis.notices])


def _analysis(case: Case) -> OnsetAnalysis:
    return case.onset(round(case.start, 2))
