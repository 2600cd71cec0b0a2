"""What the panels show for channels that have nothing to do with each other."""

import math
from typing import Any

import numpy as np

from conneeg.analysis.chance import chance_band_at
from conneeg.analysis.correlation import correlation_at
from conneeg.analysis.graph import WindowGraph, graph_at
from conneeg.analysis.settings import PAPER_PENALTIES, Settings
from conneeg.dashboard.figures import Figure
from conneeg.dashboard.lessons import charts
from conneeg.dashboard.lessons.inputs import Choice, Slider, Values, steps
from conneeg.dashboard.lessons.lesson import FRUSQUE, Lesson, Number, Part, Plot, Result, Simulation
from conneeg.dashboard.lessons.simulations import simulation_of
from conneeg.dashboard.panels.graph.network import MOST_EDGES, network_figure, strongest_edges
from conneeg.dashboard.panels.graph.results import edge_count
from conneeg.dashboard.panels.matrix import Roster
from conneeg.dashboard.panels.spectrum.figure import add_band, spectrum_figure
from conneeg.models.unrelated import UNRELATED

_SFREQ, _CONTACTS = 128, 8
_BANDS = {"theta": (4, 8), "alpha": (8, 13), "beta": (13, 30)}
# The two channels that can be given a true link.
_LINKED = (0, 5)


def simulation(values: Values) -> Simulation:
    count, window, link = values["channels"], values["window"], values["link"]
    signals = UNRELATED["1/f"](np.random.default_rng(0), (count, math.ceil(5 * window) * _SFREQ), _SFREQ)
    one, other = _LINKED
    signals[other] = link * signals[one] + math.sqrt(1 - link**2) * signals[other]
    names = [f"{'ABCDEF'[row // _CONTACTS]}{row % _CONTACTS + 1}" for row in range(count)]
    name = f"{count} channels of noise" + f", two with r = {link:g}" * bool(link)
    view = _settings(values) | {"cursor": 2.5 * window}
    return simulation_of(name, signals, _SFREQ, names, **view)


def _settings(values: Values) -> dict[str, Any]:
    return {
        "high_pass": 0.5,
        "window": values["window"],
        "step": values["window"] / 2,
        "band": _BANDS[values["band"]],
        "auto_sparsity": True,
        "auto_smoothness": True,
    }


def draw(values: Values) -> Result:
    simulated, settings = simulation(values), Settings(**_settings(values))
    recording, cursor = simulated.recording, simulated.view["cursor"]
    found, band = correlation_at(recording, settings, cursor), chance_band_at(recording, settings, cursor)
    fixed, automatic = (
        graph_at(recording, one, cursor) for one in (settings.replace(**PAPER_PENALTIES), settings)
    )
    channels = charts.roster(found.names, [name[0] for name in found.names])
    spectrum = spectrum_figure(found.spectrum, channels)
    add_band(spectrum, band)
    unrelated = np.triu(found.matrix, 1)
    unrelated[_LINKED] = 0
    return Result(
        {
            "matrix": Plot("Correlation", charts.correlation_figure(channels, found.matrix)),
            "spectrum": Plot("Eigenvalues and their chance band", spectrum),
            "fixed": Plot("pPLV at λ = 0.3", _network(channels, fixed)),
            "automatic": Plot(
                f"pPLV at λ ≈ {automatic.sparsity:.2f}, from chance", _network(channels, automatic)
            ),
        },
        {
            "r": Number("Largest false |r|", np.abs(unrelated).max()),
            "eigenvalue": Number(
                "Largest eigenvalue", band.values[0], 1, f"chance: up to {band.upper[0]:.1f}"
            ),
            "fixed": _false_edges("False edges at λ = 0.3", fixed, values),
            "automatic": _false_edges("At the λ from chance", automatic, values),
        },
    )


def _false_edges(label: str, graph: WindowGraph, values: Values) -> Number:
    edges = graph.edges()
    if not values["link"]:
        return Number(label, edge_count(edges), 0, f"of {math.comb(len(edges), 2)} pairs")
    is_found = bool(edges[_LINKED])
    return Number(label, edge_count(edges) - is_found, 0, f"true link {'found' if is_found else 'missed'}")


def _network(channels: Roster, graph: WindowGraph) -> Figure:
    edges = graph.edges()
    return network_figure(channels, edges, strongest_edges(edges, 0)[:MOST_EDGES], "pPLV", is_bold=True)


_NOISE = Part(
    "noise",
    "Unrelated channels",
    (
        "These channels are simulated 1/f noise, each drawn by itself. Whatever pattern you see is chance.",
        "A window of T seconds in a band of B Hz is worth only about N = BT independent samples, and among "
        "hundreds of pairs some agree by luck. So the dashboard compares the eigenvalues with those of "
        "uncoupled copies, and sets λ to the locking that only a share α of unrelated pairs reach.",
    ),
    r"N\approx BT\qquad\quad P\left(|R_{ij}|>\lambda\right)=\left(1-\lambda^2\right)^{N-1}=\alpha",
    "Link A1 and A6 with r = 0.7. Which graph finds it? Try the band 13–30 Hz, and then windows of 5 s.",
    "At λ = 0.3 the link is there, but hidden among some 200 false edges. The λ from chance draws no false "
    "edge, and misses the link too: 2 s of a 4 Hz band cannot tell it from luck. The wider band or the "
    "longer window holds more independent samples, so λ falls and the link stands alone. No edge means not "
    "shown, which is less than not coupled.",
    (
        Slider("channels", "Channels", 32, (8, 16, 24, 32, 40, 48)),
        Slider("window", "Window", 2.0, (0.5, 1.0, 2.0, 5.0), "s"),
        Choice("band", "Band", "theta", {name: "{}–{} Hz".format(*band) for name, band in _BANDS.items()}),
        Slider("link", "True r of A1 and A6", 0.0, steps(0.0, 0.9, 0.1)),
    ),
    '"matrix spectrum" 1fr "fixed automatic" 1.2fr / 1fr 1fr',
    draw,
    simulation,
)
LESSON = Lesson("chance", "What chance gives", "Noise alone draws patterns and graphs.", FRUSQUE, [_NOISE])
