"""The linked panels: one module each."""

from conneeg.dashboard.panels import correlation, dimension, graph, pair, spectrum

PANELS = {module.PANEL.id: module.PANEL for module in (correlation, spectrum, graph, dimension, pair)}
