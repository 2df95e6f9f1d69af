"""Every constant that changes the model's answers, with its reason. docs/model.md uses them.

L stands for ``max_signal_length``.
"""

# The background

LEAST_CYCLES = 4
"""With fewer, a season cannot be told from a few nuisances, so it is fitted only if named."""
MOST_PHASES = 372
"""Knots in a cycle: one for each date of the year, with 31 days to a month."""
MOST_CHANGING_PHASES = 48
"""Knots in the part of a cycle that changes, which has far fewer points to learn from."""
MOST_CURVE_KNOTS = 10
"""For a covariate's curve, and for a season's change over time or with the year."""
ORDERS = (0, 1, 2, 4)
"""The derivatives whose roughness may be penalised. A ridge (0) suits a job at one hour."""
EVIDENCE = 12.0
"""What a term must add to twice the log marginal likelihood, which noise does once in thousands.

It is shrunk to nothing at this figure, and counts in full at twice as much.
"""
LEVEL_WINDOW = 4
"""In L. The median of such a window ignores a signal, and follows a nuisance."""
WINSOR = 3.0
"""In sd: how far an event can pull a first estimate. Gaussian noise loses almost nothing."""
TREND_BLOCKS = 128
"""The trend is chosen on this many block means, so that the choice takes the same time at any n."""
TREND_TURN = 3
"""In L: the least distance between the trend's turns. A quicker one would swallow nuisances."""
BLOCK_CORRELATIONS = (0.0, 0.6, 0.9, 0.99)
"""Those tried between the trend's blocks, from independent noise to a random walk."""
WANDERING = 0.75
"""Beyond this correlation between blocks, noise looks like a trend."""
STEEPER = 3.0
"""How much steeper the trend may be within nuisances than the background by itself shows it."""
OPENING_ODDS = 3.0
"""The opening level is the background unless another holds this many times as many points.

If it comes back, the odds are squared.
"""

# The noise

LEAST_BLOCK = 10
"""In points. The scale is measured in blocks of L/2, and fewer points than this say little."""
DRIFT_EVIDENCE = 4.0
"""A level drifts if its running median has this many times the variance that chance gives it."""
LONG_MEMORY = 4.0
"""Or if sums of L residuals vary this many times as much as independent ones, beyond an AR(1)."""
BURSTS = 2.5
"""Or if noise with memory has this many times the variance that its quiet stretches show."""
LEVEL_PIECES = 6
"""The sd follows the level in this many straight pieces, each with as many points as the next."""
SCALE_BLOCKS = 11
"""The scale follows a running median of this many blocks, which a signal or two cannot move."""
SHRINKAGE = 3.0
"""In standard errors: a local sd or level that departs by less is taken for the typical one."""
LOUD = 2.5
"""A block with this many times the upper quartile's mean square holds an event, and is left out."""
LEAST_SCALE = 0.15
"""Of the upper quartile of the local sd, so that a silent stretch has no infinite weight."""
SPIKE = 2
"""In points. So short a signal may be the noise's own tail, and stays in its estimates."""
TAIL_BLOCKS = 33
"""A neighbourhood, in blocks of L."""
GAUSSIAN_QUARTILE = 2.85
"""In sd: the upper quartile of Gaussian blocks' maxima stays under this.

So at 1,000 points an event stands 1.7 times as high as its neighbourhood's upper quartile.
"""
TAIL_GROWTH = 0.45
"""A heavy tail reaches further in more points: its factor's power gains this for each tenfold n."""
CROWDING = 6.0
"""Events cannot hide each other if what they leave is near Gaussian.

Its factor to this power is the most that the noise's own can be.
"""
MOST_SPIKES = (33, 0.01)
"""A number, or a share of the points if that is more.

So many spikes may be events and no part of the tail, as in Rosner's test. More are a pattern.
"""
CLEAR_SPIKE = 1.3
"""Times the bar. A spike that only just passes it is how a heavy tail shows, and stays in that."""
RARE_QUANTILES = ((0.85, 0.3), (0.7, 2.5))
"""``"rare"`` takes the lower of two bounds on the whole series' block maxima.

Each is a quantile, plus a multiple of its distance from the median. The second serves where a
handful of events reach the first quantile, and must not hide each other.
"""
RARE_LENGTH_POWER = 0.15
"""A block holds few long windows, so its maximum says less of their tail."""
BOTH_SIDES = 1 / 3
"""The share of its height by which an event must stand out from each side. A ramp does not."""

# The fit

ROUNDS = 2
"""Of background, noise and Algorithm 2, before the run that is reported. Drift ends them."""
DOUBTFUL = 0.25
"""The share of its penalty that a signal may lack, and still be left out of the estimates."""
HIDDEN = 0.6
"""The share of its gain that a weak nuisance keeps, when the first level has taken it in."""
BLOCKS_A_SIGNAL = 8
"""Those rounds search block means, with at least this many to L."""
LARGE_JOB = 2**18
"""Points times L. Beyond it the reported search uses those blocks, and the rounds twice theirs."""
