"""Which nodes speak for the most water."""
