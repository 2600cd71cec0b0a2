"""Labels, kinds, grids, quality and montages."""
