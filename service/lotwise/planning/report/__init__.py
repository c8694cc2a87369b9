"""The schedule as it is published, and what it cost."""
