"""The Lagrangian relaxation, in which segments have prices and each gate picks its best chain."""
