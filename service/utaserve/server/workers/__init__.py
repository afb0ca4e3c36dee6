"""The pool of worker processes in which the work of every request runs."""
