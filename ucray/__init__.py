"""Unit commitment on Ray islands with numba kernels."""
