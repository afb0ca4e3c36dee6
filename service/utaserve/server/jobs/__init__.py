"""Durable background jobs. They are stored in the database, and a broker only wakes workers."""
