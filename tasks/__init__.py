"""One thin Prefect task per stage."""

from gate_opt.offline import keep_prefect_offline

keep_prefect_offline()
