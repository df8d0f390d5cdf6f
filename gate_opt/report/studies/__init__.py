"""The pages of a study and of capacity advice."""
