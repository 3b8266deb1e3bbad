"""What a design decides: the actions that can be taken, their costs, and the rules among them."""
