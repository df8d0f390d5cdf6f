"""The codes of the warnings that call for action, which a summary shows before any others."""

from gate_opt.model.records import SENSE_CHECKS

URGENT = (
    *("stale_days", "amendments_dropped", "amendment_ended", "planned_afresh", "changes_repeated"),
    *("now_kept", "now_in_the_past", "inbound_cancelled", "outbound_cancelled"),
    *("few_arrivals", "files_gone", "report_failed", "lake_failed", "database_open"),
    *SENSE_CHECKS,
)
