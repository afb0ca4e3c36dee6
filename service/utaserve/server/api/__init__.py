"""The HTTP layer: routes, error responses, API keys, metrics and the web page."""
