"""The published schedule on plants with rules of the floor, judged by an outside checker."""
