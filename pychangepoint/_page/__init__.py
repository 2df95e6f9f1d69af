"""A result as one HTML file that zooms and pans, and as a table in a notebook."""
