"""The calculation report: what an engineer signs."""
