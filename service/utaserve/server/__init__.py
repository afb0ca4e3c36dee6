"""The service: HTTP, the page, worker processes and jobs."""
