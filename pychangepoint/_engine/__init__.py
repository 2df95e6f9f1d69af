"""The recursions of Algorithms 1 and 2. The engine knows arrays and numbers only.

Positions count points: at time ``t`` the points ``y[:t]`` have been read, and a segment
``(start, stop)`` is ``y[start:stop]``. Every cost is a deviance, so it is never negative.
"""
