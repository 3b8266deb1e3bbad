"""The outside: command line, study files, runs, stores and reports."""
