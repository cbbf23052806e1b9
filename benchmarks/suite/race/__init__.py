"""The race against OpenFOAM: the CPU time that each side takes to reach a given error."""
