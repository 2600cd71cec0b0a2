"""The published results, recomputed with the measures that the dashboard uses."""
