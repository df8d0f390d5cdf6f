"""The searches that the swarms are compared with."""
