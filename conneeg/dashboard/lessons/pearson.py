"""Pearson's coefficient, against cross-correlation and mutual information."""

import numpy as np
from scipy.stats import zscore

from conneeg.dashboard.figures import BLUE, GREEN, HIGHLIGHT, ORANGE, axis
from conneeg.dashboard.lessons import charts
from conneeg.dashboard.lessons.charts import Array
from conneeg.dashboard.lessons.inputs import Choice, Slider, Values, steps
from conneeg.dashboard.lessons.lesson import RUMMEL, Lesson, Number, Part, Plot, Result, Simulation, written
from conneeg.dashboard.lessons.simulations import simulation_of
from conneeg.measures.correlation import correlation_matrix
from conneeg.measures.interrelation import cross_correlation, mutual_information
from conneeg.models.waveforms import rhythm

SFREQ, SAMPLES = 200, 1000
_OUTLIER_AT = 300
_SHOWN_SAMPLES = 600


def signals(values: Values) -> Array:
    rng = np.random.default_rng(0)
    x = zscore(rhythm(rng, 1, np.arange(SAMPLES) / SFREQ, 5, 3)[0])
    related = {"linear": x, "opposite": -x, "square": zscore(x**2)}[values["relation"]]
    y = np.roll(related, round(values["lag"] * SFREQ / 1000)) + values["noise"] * rng.standard_normal(SAMPLES)
    pair = np.array([x, y])
    pair[:, _OUTLIER_AT] += values["outlier"], -values["outlier"]
    return pair


def draw(values: Values) -> Result:
    x, y = pair = signals(values)
    lagged = cross_correlation(x, y, SFREQ, max_lag=0.25)
    information = mutual_information(x, y)
    rows = pair[:, :_SHOWN_SAMPLES] / 7
    outlier = (
        [charts.dots([x[_OUTLIER_AT]], [y[_OUTLIER_AT]], HIGHLIGHT, size=9)] if values["outlier"] else []
    )
    scatter = charts.with_cloud(charts.chart(outlier, axis("x"), axis("y")), x, y)
    against_lag = charts.chart(
        [charts.line(1000 * lagged.lags, lagged.values, GREEN)],
        axis("lag τ (ms)"),
        axis("r(τ)", range=[-1.05, 1.05]),
        shapes=[charts.upright(1000 * lagged.peak_lag)],
    )
    return Result(
        {
            "signals": Plot(
                "The first 3 of 5 seconds",
                charts.stacked(rows, 0, 1 / SFREQ, "xy", (BLUE, ORANGE), "time (s)"),
            ),
            "lags": Plot("Cross-correlation", against_lag),
            "scatter": Plot("One point for each sample", scatter),
        },
        {
            "r": Number("Pearson's r", correlation_matrix(pair)[0, 1]),
            "peak": Number(
                "Peak of the cross-correlation", lagged.peak, 2, f"at {written(1000 * lagged.peak_lag, 0)} ms"
            ),
            "information": Number(
                "Mutual information", information.bits, 2, f"bits; chance gives {information.chance:.2f}"
            ),
        },
    )


def simulation(values: Values) -> Simulation:
    name = "Pearson: {relation}, noise {noise:g}, lag {lag} ms, outlier {outlier:g}".format(**values)
    view = {"window": 3, "step": 0.5, "cursor": 1.5, "band": (2, 8), "measure": "plv"}
    return simulation_of(name, signals(values), SFREQ, ("X1", "Y1"), **view)


_RELATIONS = {"linear": "y = x", "opposite": "y = −x", "square": "y = x²"}
_PART = Part(
    "pair",
    "Two signals",
    (
        "Plot one signal against the other, one point for each moment. Pearson's r says how closely the "
        "points follow a straight line: 1 if it rises, −1 if it falls, 0 if no line fits.",
        "It sees nothing else. A delay opens the line into a cloud, a curved relation can cancel out, and "
        "one wild sample can outweigh a thousand good ones.",
        "Cross-correlation repeats r for every lag τ. Mutual information I asks how much one signal tells "
        "about the other, whatever the shape of the relation.",
    ),
    r"r=\frac1T\sum_{t=1}^{T}\frac{x_t-\bar x}{\sigma_x}\,\frac{y_t-\bar y}{\sigma_y}\qquad\quad "
    r"I=\sum_{x,y}p(x,y)\log_2\frac{p(x,y)}{p(x)\,p(y)}",
    "Bring r close to 0 in three ways: with the lag, with the outlier, with y = x². Which of the other two "
    "measures still finds the relation each time?",
    "At a lag of 50 ms the cross-correlation keeps its peak. An outlier of 30 SD halves it and ruins r, but "
    "mutual information, which here works on ranks, hardly moves. With y = x², too, only mutual information "
    "stays high.",
    (
        Choice("relation", "Relation", "linear", _RELATIONS),
        Slider("noise", "Noise in y", 0.3, steps(0, 3, 0.05), "SD"),
        Slider("lag", "Lag of y", 0, steps(-200, 200, 5), "ms"),
        Slider("outlier", "One outlier", 0, steps(0, 60, 1.0), "SD"),
    ),
    '"signals scatter" 1fr "lags scatter" 1fr / 4fr 3fr',
    draw,
    simulation,
)
LESSON = Lesson(
    "pearson",
    "Pearson's coefficient",
    "What r sees, and how a lag, an outlier or a curve fools it.",
    RUMMEL,
    [_PART],
)
