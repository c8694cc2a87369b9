"""The four methods for a problem in periods, and the search for runs on the clock."""
