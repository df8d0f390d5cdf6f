"""The Prefect flows, and the private server on which a command runs them."""

from gate_opt.offline import keep_prefect_offline

keep_prefect_offline()
