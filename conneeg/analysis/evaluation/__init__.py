"""The onset detector and the ranking, scored against the marks of a BIDS data set."""
