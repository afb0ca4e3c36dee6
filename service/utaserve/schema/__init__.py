"""The types of the API's requests, responses and errors."""
