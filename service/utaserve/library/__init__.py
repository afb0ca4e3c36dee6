"""The API's routes as Python functions, which take Python objects and return printable answers."""
