"""The method `auto`: one Bayesian model of a person who makes mistakes.

`model/` defines the prior and the likelihood, `inference/` computes the posterior, and `results/`
turns the posterior into an answer. docs/model.md states the whole model in formulas.

A *marginal* is one criterion's value function. It is learned at the *nodes* of a grid, and its
values there are its *heights*. The *unknowns* of a model are all its heights and its category
thresholds. An *event* is one choice of a winner over some rivals, and a *lapse* is an answer given
at random. A criterion is *open* if its direction is to be learned.
"""
