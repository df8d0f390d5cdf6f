"""The commands that --help lists under Plan."""
