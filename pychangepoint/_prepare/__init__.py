"""From what the user gave to a checked, standardised array and the rules for the engine."""
