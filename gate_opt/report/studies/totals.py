"""Add up each scenario's days. A night stop counts once, as its last day lists it."""

from gate_opt.database.connection import Connection, Row, fetch
from gate_opt.database.results.studies import OF_DAYS, Study
from gate_opt.report.headline import proof_text
from gate_opt.settings.airport import Settings

_TOTALS = f"""
    WITH days AS (
        SELECT *, coalesce(lead(plan_date) OVER by_day = plan_date + 1, false) AS followed
        FROM study_kpis WHERE {OF_DAYS} WINDOW by_day AS (PARTITION BY scenario ORDER BY plan_date)
    ), each_turn AS (
        SELECT d.scenario, any_value(s.passengers) AS passengers,
            bool_or(kind = 'temporary' AND share > 0) AS temporary,
            coalesce(sum(share) FILTER (kind = 'contact'), 0) AS pier_share
        FROM days d JOIN study_stays s USING (run_id)
        GROUP BY d.scenario, run_id, d.plan_date, followed, turn_number
        HAVING NOT followed OR max(end_time)::DATE = d.plan_date
    ), by_turn AS (
        SELECT scenario, count(*) AS turns, count(*) FILTER (temporary) AS temporary,
            coalesce(sum(passengers * pier_share) / nullif(sum(passengers), 0), avg(pier_share))
                AS pier_service
        FROM each_turn GROUP BY scenario
    ), by_day AS (
        SELECT scenario, count(*) AS days, count(*) FILTER (status = 'optimal') AS optimal_days,
            avg(gates_used) AS mean_gates_used, sum(tows)::BIGINT AS tows,
            sum(expected_conflicts - followed::INTEGER * next_day_conflicts) AS expected_conflicts,
            sum(objective) AS objective, sum(gap) AS gap, max(peak_temporary) AS peak_temporary
        FROM days GROUP BY scenario
    ), remarks AS (
        SELECT scenario, count(*) FILTER (broken_rule) AS broken_rules,
            count(*) FILTER (NOT broken_rule) AS warnings
        FROM study_warnings WHERE {OF_DAYS} GROUP BY scenario
    )
    SELECT scenario, description, synthetic, by_turn.* EXCLUDE scenario, by_day.* EXCLUDE scenario,
        coalesce(broken_rules, 0) AS broken_rules, coalesce(warnings, 0) AS warnings, settings
    FROM studies JOIN by_day USING (scenario) JOIN by_turn USING (scenario)
    LEFT JOIN remarks USING (scenario)
    WHERE airport = $1 AND study = $2 ORDER BY scenario_number
"""


def scenario_totals(connection: Connection, study: Study) -> list[Row]:
    """Return a row for each scenario over the days asked for, base first."""
    rows = fetch(connection, _TOTALS, *study.values)
    for row in rows:
        row["proof"] = proof_text(row, Settings.model_validate_json(row.pop("settings")).weights)
    return rows
