"""The algorithms that compute the posterior of `auto`."""
