"""The table, its scales and the statements, checked and as arrays."""
