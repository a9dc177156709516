"""What every algorithm runs on: the clock, the shared bounds, the scheduler and compilation."""
