"""The formats that are not plain text, and the exports that have a layout of their own."""
