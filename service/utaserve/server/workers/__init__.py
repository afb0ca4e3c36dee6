"""Where work runs: the worker pool, jobs and their store."""
