"""A function for each example, which makes its figure from the folder of its run."""
