"""The set of all models as a conic program, and the statements as its rows."""
