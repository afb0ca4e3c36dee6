"""The method `auto`: one Bayesian model of a person who makes mistakes.

`model/` defines the prior and the likelihood, `inference/` computes the posterior, and `results/`
turns the posterior into an answer. docs/model.md states the whole model in formulas.
"""
