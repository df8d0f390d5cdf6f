"""Look after published days: their status, their removal and their copy in a lake."""
