"""The statistical model: the background, the noise, and the loop that fits them."""
