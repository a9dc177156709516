"""A propagation engine for "is there a schedule that ends by the horizon?".

Its variables come in opposite pairs ``v`` and ``v ^ 1``, whose values add up to their ``span``.
For operation ``a``, variable ``2a`` is its start and ``2a + 1`` the time from its end to the
horizon, so their lower bounds are its head and its tail. For two rivals, one variable is 1 if the
first precedes the second, and its opposite if it follows. Only lower bounds are stored, a
*literal* says "variable >= value", and every rule is written once for heads and tails alike.

Every deduction holds for all schedules within the horizon: no dominance rule is used.
"""
