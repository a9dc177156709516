"""HiGHS and SCIP behind one interface. Nothing here knows of scheduling."""
