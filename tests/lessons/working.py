"""Working a lesson without Dash."""

from conneeg.dashboard.lessons import LESSONS
from conneeg.dashboard.lessons.inputs import settle

PARTS = [(lesson.name, part.name) for lesson in LESSONS.values() for part in lesson.parts]


def settled(lesson, part=None, **given):
    """The part, and a value for each of its controls."""
    chosen = LESSONS[lesson].part(part)
    return chosen, settle(chosen.controls, given)[0]


def drawn(lesson, part=None, **given):
    chosen, values = settled(lesson, part, **given)
    return chosen.draw(values)


def results(lesson, part=None, **given):
    return {name: number.value for name, number in drawn(lesson, part, **given).numbers.items()}
