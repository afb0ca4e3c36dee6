"""A value function: scoring, ranks, validity and the model document."""
