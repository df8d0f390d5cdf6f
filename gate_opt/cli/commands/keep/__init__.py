"""The commands that --help lists under Keep."""
