"""The set of all models as a conic program, with the statements as its constraints."""
