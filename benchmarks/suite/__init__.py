"""The parts of run.py. Every measurement runs in a process of its own."""
