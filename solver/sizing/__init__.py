"""A whole sizing problem: as the search sees it, solved exactly, and diagnosed."""
