"""The classes that users' programs hold: thin, over the results and how they are shown."""
