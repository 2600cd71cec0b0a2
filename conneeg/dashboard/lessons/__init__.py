"""The lessons, in the order they are taught."""

from conneeg.dashboard.lessons import dimension, eigen, homework, matrix, neurons, partial, pearson, pplv

LESSONS = {
    module.LESSON.name: module.LESSON
    for module in (pearson, neurons, matrix, eigen, partial, pplv, dimension, homework)
}
