"""Take a day from what the files list to a draft that is ready to be solved."""
