"""The search for runs on the clock: `shop` is what it is given, and `strategy` the way in."""
