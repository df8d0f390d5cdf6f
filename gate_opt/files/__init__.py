"""Places for files: local paths, and addresses in object storage."""
