"""The paper's scheme in NGSolve: the yardstick for speed, and a source of reference data."""
