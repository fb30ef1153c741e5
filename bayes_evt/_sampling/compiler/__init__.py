"""From a PyMC model to machine code, in seconds.

PyTensor's own Numba back end compiles each operation apart, which for our models is some 300
compilations. Here the model's log density and gradient become one function of plain loops.
"""
