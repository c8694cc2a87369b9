"""Runs on the clock, under every rule of the floor."""
