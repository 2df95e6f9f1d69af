"""The time axis: how stamps are spaced, and where in a cycle each point falls."""
