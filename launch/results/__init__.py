"""What a run or an evaluation found, as plain data that knows nothing of how it is shown."""
