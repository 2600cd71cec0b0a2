"""The linked panels: one module each."""

from conneeg.dashboard.panels import correlation, dimension, graph, pair, spectrum_views

PANELS = {module.PANEL.id: module.PANEL for module in (correlation, spectrum_views, graph, dimension, pair)}
