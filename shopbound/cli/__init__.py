"""The command line. Commands import the library when they run, so ``--help`` answers at once."""
