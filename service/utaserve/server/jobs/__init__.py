"""Durable jobs. The database is the truth; a broker only wakes the workers."""
