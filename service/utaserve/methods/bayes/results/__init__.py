"""The parts of an answer that are computed from the posterior of `auto`."""
