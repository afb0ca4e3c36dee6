"""`auto`: a Bayesian learner that chooses flexibility, smoothness and noise from the statements."""
