"""The compiled steps. A move is proposed as edits, applied, priced, and then kept or undone."""
