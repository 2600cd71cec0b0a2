"""A `Recording`, `Settings` and a time in, results out."""
