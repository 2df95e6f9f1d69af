"""From a user's file to a pandas Series."""
