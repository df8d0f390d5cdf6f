"""Bring a database of an older format up to date, with a module for each format."""
