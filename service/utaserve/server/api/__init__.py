"""Routes, error rendering, keys, metrics and the web page: all that knows HTTP."""
