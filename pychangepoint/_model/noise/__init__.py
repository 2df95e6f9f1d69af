"""The noise: a scale at each point, an autocorrelation, and a tail."""
