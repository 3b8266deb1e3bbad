"""From the files that a user writes to a study."""
