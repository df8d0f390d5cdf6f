"""Pages, charts and exports, made from the database alone."""
