"""A view as one HTML file, which the viewer's own scripts show without a server."""
