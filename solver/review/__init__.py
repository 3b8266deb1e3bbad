"""What a design does beyond the limits that it was sized for: over time, and to tanks and pumps."""
