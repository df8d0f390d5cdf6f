"""The stages of a solve, and what the searches and the proof share."""
