"""The paper's experiments: the algorithms side by side, on a day and on test functions."""
