"""What the mixed-integer methods share: a solver that keeps deadlines, and the common rules."""
