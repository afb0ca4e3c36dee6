"""From statements to a model: ordinal regression as in UTA, or Bayesian inference."""
