"""From paths and bytes to tables: CSV, Excel, Parquet and their encodings."""
