"""The compiled search for a good plan: the swarms, their decoder and refill."""
