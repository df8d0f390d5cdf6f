"""The DuckDB database: ingest, publish, snapshots and reading back."""
