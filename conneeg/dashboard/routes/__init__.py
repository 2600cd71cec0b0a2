"""HTTP routes for what must be quicker, or larger, than a Dash callback allows."""
