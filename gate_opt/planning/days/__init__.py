"""Cut a day out of the inputs, and join it to the days around it."""
