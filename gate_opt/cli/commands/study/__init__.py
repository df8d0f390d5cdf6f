"""The commands that --help lists under Study."""
