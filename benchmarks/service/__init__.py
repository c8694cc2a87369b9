"""How fast the service takes events, answers them and fails over, and how it ages."""
