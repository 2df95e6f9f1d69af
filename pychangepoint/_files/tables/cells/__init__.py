"""What one cell or name says: a number, a date, a time stamp, or the part of a time."""
