"""Patterns that are laid out directly. Methods start from them, and fall back on them."""
