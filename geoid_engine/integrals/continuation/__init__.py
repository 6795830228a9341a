"""Poisson's integral between the sphere and the surface, for whole grids and without a matrix."""
