"""From files to a `Recording`; channel labels, montages and filters."""
