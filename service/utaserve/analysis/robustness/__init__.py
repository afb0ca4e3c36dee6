"""`/v1/robustness`: what holds under every model that meets the statements.

The *lead* of a over b is U(a) − U(b). A model is a vector z of unknowns, also called a *point*, and
a *cost* is a linear function of it.
"""

from utaserve.analysis.robustness.answer import check, robustness

__all__ = ["check", "robustness"]
