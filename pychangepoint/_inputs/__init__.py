"""Checks of arguments, and any kind of data as floats with their labels."""
