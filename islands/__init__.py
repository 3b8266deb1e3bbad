"""Search: populations, strategies and the ring. Knows no hydraulics."""
