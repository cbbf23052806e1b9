"""Each module has measure(), which returns plain data, and report(), which lays it out."""
