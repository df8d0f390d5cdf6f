"""The compiled search for a good plan: the swarms, and the decoder of gates."""
