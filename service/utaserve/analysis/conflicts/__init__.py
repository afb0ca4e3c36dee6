"""`/v1/conflicts`: which statements contradict each other, and which to withdraw.

An *item* is a statement, or a part of one, that can be withdrawn. An unsatisfiable *core* is a set
of items that cannot hold together, and a *conflict* is a core from which no item can be left out. A
*repair* is a set of items whose withdrawal lets all the others hold.
"""
