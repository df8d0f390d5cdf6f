-- Views for analysts. Each comment on a view or column is stored with it.
-- They use no SQL newer than DuckDB 1.1, whose clients read them too.
-- Their joins include plan_date, so that a query on some days reads only those days' rows.

-- Each turn once, as last listed, unless that day is stale and an earlier one has newer times. assignments lists a night stop on every day that it touches.
CREATE VIEW distinct_turns AS
SELECT
    l.airport, -- The airport's code.
    first_date AS plan_date, -- The first published day that lists it; it counts on this day.
    l.plan_date AS last_plan_date, -- The last published day that lists it, which the other columns come from.
    l.run_id, -- That last day's run.
    l.turn_number, -- Its number on that last day. With run_id, the key of assignments and turns.
    turn_id, -- The turn's id in the schedule.
    gate_id, -- The gate or listed stand at which it arrives; NULL for a temporary stand.
    terminal, -- The gate's terminal.
    kind, -- temporary if either end is, else remote if either end is, else contact.
    category, -- Departure type, arrival type and body.
    airline, -- The airline's code.
    arrival_flight, -- The inbound flight.
    departure_flight, -- The outbound flight.
    arrival_time, -- Arrival, on the airport's clock.
    departure_time, -- Departure, on the airport's clock.
    arrival_utc, -- Arrival, in UTC.
    departure_utc, -- Departure, in UTC.
    passengers, -- As counted in the objective.
    distance_m, -- The mean walk at its listed stands, in metres; NULL for a temporary stand.
    service_cost, -- Its stands' cost for it; NULL for a temporary stand.
    l.reason, -- Temporary stands only: the first reason given, as a later day just says carried_over.
    departure_gate_id, -- The stand from which it leaves; NULL for a temporary stand.
    tows, -- How often it is towed.
    placed_share, -- The share of its passengers at listed stands: 0, 0.5 or 1.
    pier_share -- The share at contact gates.
FROM last_listings l JOIN assignments USING (plan_date, run_id, turn_number);

-- Each stay once, as last listed. stays lists a night stop on every day that it touches.
CREATE VIEW distinct_stays AS
SELECT
    t.airport, -- The airport's code.
    t.first_date AS plan_date, -- The day that its turn counts on; see distinct_turns.
    s.turn_id, -- The turn's id in the schedule.
    s.gate_id, -- The stand; NULL for a temporary one.
    s.kind, -- The stand's: contact, remote, parking or temporary.
    start_time, -- The arrival, or the tow to this stand, on the airport's clock.
    end_time, -- The departure, or the tow from this stand, on the airport's clock.
    start_utc, -- Start, in UTC.
    end_utc, -- End, in UTC.
    arrives, -- It begins with the arrival.
    departs, -- It ends with the departure.
    share, -- Of the turn's passengers and costs.
    run_id, -- The run of the last day that lists it.
    turn_number, -- With run_id, the key of distinct_turns.
    stay_number -- Its place among the turn's stays, from 1.
FROM last_listings t JOIN stays s USING (plan_date, run_id, turn_number);

-- Each month's published days together. A night stop counts once.
CREATE VIEW monthly_kpis AS
SELECT
    k.airport, -- The airport's code.
    date_trunc('month', k.plan_date)::DATE AS month, -- The month's first day.
    count(*) AS days, -- Days with a plan.
    count(*) FILTER (status = 'optimal') AS optimal_days, -- Those whose plan is proven optimal.
    sum(t.turns)::BIGINT AS turns, -- Turns, each counted on its plan_date in distinct_turns.
    sum(t.turns - t.temporary)::BIGINT AS assigned, -- Those at contact gates and remote stands.
    sum(t.temporary)::BIGINT AS temporary, -- Those on temporary stands.
    sum(t.remote)::BIGINT AS remote, -- Those on remote stands.
    sum(t.turns - t.temporary) / nullif(sum(t.turns), 0) AS match_rate, -- assigned / turns, from 0 to 1.
    avg(gates_used) AS mean_gates_used, -- Contact gates used on an average day.
    sum(coalesce(activation_cost, 0) + service_cost) AS maintenance_cost, -- Each day's activation costs, plus one service cost per placed turn.
    sum(walked_m) / nullif(sum(placed_passengers), 0) AS mean_walk_m, -- Mean walk of the placed passengers, in metres.
    sum(expected_conflicts - CASE WHEN following.run_id IS NULL THEN 0 ELSE next_day_conflicts END)
        AS expected_conflicts, -- Those of its days. A handover after midnight counts once, on the later day.
    sum(t.tows)::BIGINT AS tows, -- Those of its turns.
    coalesce(sum(pier_passengers) / nullif(sum(t.passengers), 0), sum(pier_turns) / nullif(sum(t.turns), 0))
        AS pier_service, -- The share of passengers who use a contact gate; without passengers, of turns.
    sum(usual_share * usual_departures) / nullif(sum(usual_departures), 0) AS usual_share -- The share of the departures with a usual stand that leave from it.
FROM kpis k JOIN day_totals t USING (airport, plan_date)
LEFT JOIN day_starts following ON following.airport = k.airport AND following.plan_date = k.plan_date + 1
GROUP BY 1, 2;

-- Aircraft on the ground in each hour of each day's plan, buffers apart. Half an hour counts 0.5.
CREATE VIEW hourly_occupancy AS
WITH parked AS (
    SELECT h.plan_date, h.run_id, hour_utc, kind, coalesce(parts, 1) AS positions,
        epoch(least(end_utc, hour_utc + to_hours(1)) - greatest(start_utc, hour_utc))
            / 3600 AS aircraft
    FROM day_hours h
    JOIN stays s ON s.plan_date = h.plan_date AND s.run_id = h.run_id
        AND start_utc < hour_utc + to_hours(1) AND end_utc > hour_utc
    LEFT JOIN (
        SELECT plan_date, run_id, part_of, count(*) AS parts
        FROM gates WHERE part_of IS NOT NULL GROUP BY 1, 2, 3
    ) g ON g.plan_date = s.plan_date AND g.run_id = s.run_id AND g.part_of = s.gate_id
), totals AS (
    SELECT plan_date, run_id, hour_utc,
        sum(aircraft) FILTER (kind = 'contact') AS on_contact,
        sum(aircraft * positions) FILTER (kind = 'contact') AS occupied,
        sum(aircraft) FILTER (kind = 'remote') AS on_remote,
        sum(aircraft) FILTER (kind = 'temporary') AS on_temporary,
        sum(aircraft) FILTER (kind = 'parking') AS on_parking
    FROM parked GROUP BY 1, 2, 3
)
SELECT
    h.airport, -- The airport's code.
    h.plan_date, -- The day, which has 23 or 25 rows when clocks change.
    hour_time, -- The hour's start, on the airport's clock.
    hour_utc, -- The hour's start, in UTC.
    coalesce(on_contact, 0) AS on_contact, -- Mean number of aircraft at contact gates.
    coalesce(on_remote, 0) AS on_remote, -- Mean number on remote stands.
    coalesce(on_temporary, 0) AS on_temporary, -- Mean number on temporary stands.
    gates_used + gates_idle AS contact_gates, -- Contact gates that the airport has, closed ones too.
    coalesce(occupied, 0) / nullif(gates_used + gates_idle, 0) AS occupancy, -- on_contact / contact_gates. An aircraft on a split stand counts once for each part.
    coalesce(on_parking, 0) AS on_parking -- Mean number on parking stands.
FROM day_hours h JOIN kpis USING (plan_date, run_id) LEFT JOIN totals USING (plan_date, run_id, hour_utc);

-- Each category's turns without a gate, by day. A night stop counts once, so days can be added up.
CREATE VIEW category_shortage AS
SELECT
    l.airport, -- The airport's code.
    first_date AS plan_date, -- The day that the turns count on; see distinct_turns.
    category, -- Departure type, arrival type and body.
    count(*) AS turns, -- Turns of the category.
    count(*) FILTER (kind = 'temporary') AS temporary, -- Those on temporary stands.
    count(*) FILTER (l.reason = 'no_gate_accepts') AS no_gate_accepts, -- Of those, the ones that no gate accepts.
    sum(passengers * (1 - placed_share)) AS temporary_passengers, -- Passengers who arrive at or leave from temporary stands.
    sum(temporary_seconds) / 3600 AS temporary_hours -- The stays on temporary stands, parking too, in hours.
FROM last_listings l JOIN assignments USING (plan_date, run_id, turn_number)
GROUP BY l.airport, first_date, category;

-- Each day from an airport's first plan to its last, and what to do about it.
CREATE VIEW day_status AS
WITH published AS (
    SELECT airport, plan_date, run_id, r.kind, k.status, stale_reason
    FROM runs r
    JOIN kpis k USING (airport, plan_date, run_id)
    JOIN day_starts USING (airport, plan_date, run_id)
), calendar AS (
    SELECT airport, unnest(generate_series(min(plan_date), max(plan_date), to_days(1)))::DATE AS plan_date
    FROM published GROUP BY airport
)
SELECT
    airport, -- The airport's code.
    plan_date, -- The day.
    run_id IS NOT NULL AS published, -- It has a plan; if not, it is missing.
    stale_reason IS NOT NULL AS stale, -- Its plan no longer agrees with the days around it, or with the amendments.
    stale_reason, -- night_stops: the plan before changed. amendments: they changed. later_day: that knows newer times. earlier_day: an aircraft comes through a stale day.
    coalesce(kind = 'replan', false) AS replanned, -- Its plan is a re-plan.
    coalesce(status <> 'optimal', false) AS unproven, -- Its plan is valid, but not proven optimal.
    remedy, -- The command that mends, plans or proves it and loses nothing; NULL if there is none.
    run_id -- The run that made its plan.
FROM calendar LEFT JOIN published USING (airport, plan_date) LEFT JOIN day_remedies USING (airport, plan_date);

-- Each connection once, with the stands of the last plan that has it.
CREATE VIEW connections AS
SELECT
    c.airport, -- The airport's code.
    earliest.plan_date, -- The first published day that has it; it counts on this day.
    c.run_id, -- The run of the last day that has it, which the other columns come from.
    c.arrival_flight, -- The inbound flight.
    c.departure_flight, -- The outbound flight.
    c.passengers, -- Those who change from one to the other.
    c.from_gate_id, -- The stand at which they arrive; NULL for a temporary one.
    c.to_gate_id, -- The stand from which they leave, likewise.
    c.from_zone, -- The first stand's zone.
    c.to_zone, -- The second stand's zone.
    c.needed_minutes, -- The time that they need.
    c.available_minutes, -- The time between the two flights.
    c.missed, -- They need more time than they have.
    c.cost, -- What the connection adds to the objective.
    c.arrival_time, -- The arrival, on the airport's clock.
    c.departure_time, -- The departure, on the airport's clock.
    c.arrival_turn_id, -- The inbound flight's turn.
    c.departure_turn_id -- The outbound flight's turn.
FROM day_connections earliest
JOIN day_connections c
    USING (airport, arrival_turn_id, scheduled_arrival_utc, departure_turn_id, scheduled_departure_utc)
WHERE NOT EXISTS (
    FROM day_connections other
    WHERE other.airport = c.airport
        AND other.arrival_turn_id = c.arrival_turn_id
        AND other.scheduled_arrival_utc = c.scheduled_arrival_utc
        AND other.departure_turn_id = c.departure_turn_id
        AND other.scheduled_departure_utc = c.scheduled_departure_utc
        AND other.plan_date NOT BETWEEN earliest.plan_date AND c.plan_date
);
