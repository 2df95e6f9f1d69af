"""Finding the table in delimited or fixed-width text, and reading its rows."""
