"""The solver behind `time_varying_graphical_lasso`.

problem      the objective, its dual and the duality gap, in plain double-precision NumPy
solver       when to stop, and when single precision is no longer enough
ascent       one accelerated gradient step on the dual
projection   compiled: the way back to the dual's feasible set
tiles        compiled: the storage of Hermitian matrices, and their inverse
"""
