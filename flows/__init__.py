"""Prefect flows, and the command line that starts them."""

from gate_opt.offline import keep_prefect_offline

keep_prefect_offline()
