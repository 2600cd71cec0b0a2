"""The linked panels: one module each."""

from conneeg.dashboard.panels import correlation, electrodes, pair, recruitment
from conneeg.dashboard.panels.dimension import faces as dimension
from conneeg.dashboard.panels.graph import faces as graph
from conneeg.dashboard.panels.spectrum import faces as spectrum

PANELS = {
    module.PANEL.id: module.PANEL
    for module in (correlation, spectrum, graph, dimension, electrodes, recruitment, pair)
}
