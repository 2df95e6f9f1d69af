"""From segments to a result, and from a result to a table, a summary or a plot."""
