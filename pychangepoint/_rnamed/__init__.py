"""The functions of the original R code, under its names, with its 1-based positions."""
