"""Make turns from the arrivals and departures of all the files."""
