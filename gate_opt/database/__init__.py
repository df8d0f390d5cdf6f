"""The DuckDB database: staging, publishing, snapshots and reading back."""
