"""Choosing where to sample water quality."""
