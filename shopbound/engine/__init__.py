"""A learning engine for "is there a schedule that costs no more than a limit?".

It knows tasks, modes and machines (`plant`), and no problem by name. Its variables come in opposite
pairs ``v`` and ``v ^ 1``, whose values add up to their ``span``. For mode ``a``, variable ``2a`` is
its start and ``2a + 1`` the time from its end to the horizon, so their lower bounds are its head
and its tail. The other variables are 0 or 1. Only lower bounds are stored, a *literal* says
"variable >= value", and every rule is written once for heads and tails alike.

A literal on the times or the orders of a mode also holds if that mode is not chosen (Bit-Monnot
2023). So a head is that of the task *if* it runs on that machine, and a head and a tail that leave
no room rule the mode out.

Every deduction holds for all schedules within the limit: no dominance rule is used.
"""
