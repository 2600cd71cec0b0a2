"""The lessons, in the order they are taught."""

from conneeg.dashboard.lessons import chance, dimension, eigen, matrix, neurons, partial, pearson, pplv
from conneeg.dashboard.lessons.homework import exercise as homework
from conneeg.dashboard.lessons.lesson import Lesson

LESSONS: dict[str, Lesson] = {
    module.LESSON.name: module.LESSON
    for module in (pearson, neurons, matrix, eigen, partial, pplv, dimension, chance, homework)
}
