"""Everything that airport.toml and the flags can set."""
