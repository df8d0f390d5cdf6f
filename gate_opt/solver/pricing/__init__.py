"""The Lagrangian relaxation, in which rows have prices and each gate picks its own best chain."""
