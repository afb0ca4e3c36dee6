"""Where a request's work runs: a pool of warm processes."""
