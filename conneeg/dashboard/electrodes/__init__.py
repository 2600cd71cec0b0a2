"""The electrode map: where each trace is drawn, from its label or from its position."""
