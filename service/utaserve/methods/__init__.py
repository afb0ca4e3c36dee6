"""Learns a model from statements, by ordinal regression as in UTA or by Bayesian inference.

"The paper" is Sobrie, Gillis, Mousseau and Pirlot, "UTA-poly and UTA-splines: additive value
functions with polynomial marginals". Its methods are `uta`, `uta-poly` and `uta-splines`.
"""
