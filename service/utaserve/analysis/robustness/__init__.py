"""`/v1/robustness`: what holds under every model that meets the statements.

The *lead* of a over b is U(a) − U(b). A *point* is a vector of a model's unknowns, which may
or may not be a valid model, and a *cost* is a linear function of it.
"""
