"""From the columns that tell the time to a sorted index."""
