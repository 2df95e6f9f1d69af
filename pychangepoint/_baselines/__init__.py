"""The methods that the paper compares with, on standardised arrays."""
