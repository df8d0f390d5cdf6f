"""The paper's experiments, which compare the algorithms on a day and on test functions."""
