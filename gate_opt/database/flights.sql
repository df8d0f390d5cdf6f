-- Fill flights for the current runs of the airport $1 on the days $2, the first of which is $3 and the last $4.
INSERT INTO flights BY NAME
WITH day_runs AS (
    FROM runs WHERE airport = $1 AND plan_date BETWEEN $3 AND $4 AND plan_date IN $2 AND NOT undone
), since_first_plan AS (
    SELECT run_id, kind = 'plan' AS is_first, is_current, published_utc FROM day_runs
    QUALIFY published_utc >= max(published_utc) FILTER (kind = 'plan') OVER (PARTITION BY plan_date)
        IS NOT FALSE
), listings AS MATERIALIZED (
    SELECT t.*, a.gate_id, a.departure_gate_id, a.note, r.* EXCLUDE run_id
    FROM (FROM history.turns WHERE airport = $1 AND plan_date BETWEEN $3 AND $4) t
    JOIN (FROM history.assignments WHERE airport = $1 AND plan_date BETWEEN $3 AND $4) a
        USING (run_id, turn_number)
    JOIN since_first_plan r USING (run_id)
), without_outbound AS (
    SELECT turn_id, scheduled_arrival_utc FROM amendments
    WHERE airport = $1 AND departure_flight IS NULL AND list_contains(fields, 'departure_flight')
), movements AS (
    SELECT * EXCLUDE departure_gate_id, 'arrival' AS direction, arrival_flight AS flight,
        scheduled_arrival_time AS scheduled_time, arrival_time AS time, arrival_utc AS time_utc,
        origin AS other_airport, rule_columns ->> '$.logged_gate[0]' AS logged_gate
    FROM listings WHERE unpaired IS DISTINCT FROM 'departure'
    UNION ALL BY NAME
    SELECT * EXCLUDE departure_gate_id REPLACE (departure_gate_id AS gate_id),
        'departure' AS direction, departure_flight AS flight,
        scheduled_departure_time AS scheduled_time, departure_time AS time, departure_utc AS time_utc,
        destination AS other_airport, rule_columns ->> '$.logged_gate[#-1]' AS logged_gate
    FROM listings l WHERE unpaired IS DISTINCT FROM 'arrival' AND NOT (departure_flight IS NULL AND EXISTS (
        FROM without_outbound w
        WHERE w.turn_id = l.turn_id AND w.scheduled_arrival_utc = l.scheduled_arrival_utc
    ))
), steps AS (
    SELECT *, row_number() OVER flight > 1 AND gate_id IS DISTINCT FROM lag(gate_id) OVER flight AS moved
    FROM movements
    WINDOW flight AS (PARTITION BY plan_date, turn_id, scheduled_arrival_utc, direction ORDER BY published_utc)
), followed AS (
    SELECT *, max(gate_id) FILTER (is_first) OVER flight AS first_gate_id,
        count(*) FILTER (moved) OVER flight AS gate_changes,
        max(published_utc) FILTER (moved) OVER flight AS changed_utc
    FROM steps WINDOW flight AS (PARTITION BY plan_date, turn_id, scheduled_arrival_utc, direction)
)
SELECT f.airport, f.plan_date, f.run_id, flight, direction, turn_id, airline, scheduled_time, time,
    f.gate_id, coalesce(g.kind, 'temporary') AS kind, nullif(logged_gate, '') AS logged_gate,
    first_gate_id, gate_changes, changed_utc, g.terminal, other_airport, aircraft_type, registration,
    note, time_utc, turn_number
FROM followed f
LEFT JOIN (FROM gates WHERE airport = $1 AND plan_date BETWEEN $3 AND $4) g
    ON g.run_id = f.run_id AND g.gate_id = f.gate_id
WHERE is_current AND time::DATE = f.plan_date
ORDER BY time_utc, turn_number, direction
