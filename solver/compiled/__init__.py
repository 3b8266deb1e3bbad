"""The machinery under the compiled kernels."""
