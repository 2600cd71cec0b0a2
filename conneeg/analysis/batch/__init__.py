"""Every measure over a whole recording, computed in parts that survive an interruption."""
