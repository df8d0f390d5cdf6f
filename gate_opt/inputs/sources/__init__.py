"""Find input files and read them as tables, whatever their format and encoding."""
