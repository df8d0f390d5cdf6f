-- Views for analysts. Each comment on a view or column is stored with it.
-- They use no SQL newer than DuckDB 1.1, whose clients read them too.
-- The join in distinct_turns is model/identity.py's same_turn, and a test holds the two together.

-- Each turn once, as last listed, unless that day is stale and an earlier one has newer times. assignments lists a night stop on every day that it touches.
CREATE VIEW distinct_turns AS
WITH listings AS (
    SELECT a.*, t.registration, t.aircraft_type, e.* EXCLUDE (run_id, turn_number)
    FROM assignments a
    JOIN turns t USING (run_id, turn_number)
    JOIN (
        SELECT s.run_id, turn_number,
            CASE WHEN bool_or(s.kind = 'temporary') THEN 'temporary'
                WHEN bool_and(s.kind = 'contact') THEN 'contact' ELSE 'remote' END AS kind,
            sum(share * distance_m) / sum(share) FILTER (s.gate_id IS NOT NULL) AS distance_m,
            sum(share * service_cost) AS service_cost,
            coalesce(sum(share) FILTER (s.gate_id IS NOT NULL), 0) AS placed_share,
            coalesce(sum(share) FILTER (s.kind = 'contact'), 0) AS pier_share
        FROM stays s LEFT JOIN gates g ON g.run_id = s.run_id AND g.gate_id = s.gate_id
        WHERE share > 0 GROUP BY s.run_id, turn_number
    ) e USING (run_id, turn_number)
), pairs AS (
    SELECT old.run_id AS old_run_id, old.turn_number AS old_number, old.plan_date AS old_date,
        new.run_id, new.turn_number,
        (old.arrival_utc <> new.arrival_utc OR old.departure_utc <> new.departure_utc) AS retimed
    FROM turns old
    JOIN turns new ON new.airport = old.airport AND new.turn_id = old.turn_id
        AND new.plan_date > old.plan_date
        AND least(new.arrival_utc, new.scheduled_arrival_utc)
            < greatest(old.departure_utc, old.scheduled_departure_utc)
    WHERE CASE
        WHEN new.scheduled_arrival_utc = old.scheduled_arrival_utc
            AND new.arrival_utc <> old.arrival_utc THEN true
        WHEN new.arrival_utc >= old.departure_utc OR old.arrival_utc >= new.departure_utc THEN false
        WHEN new.arrival_flight <> old.arrival_flight THEN new.registration = old.registration
        WHEN new.arrival_flight = old.arrival_flight OR new.arrival_utc = old.arrival_utc THEN true
        ELSE (new.departure_flight <> old.departure_flight OR new.registration <> old.registration
            OR new.aircraft_type <> old.aircraft_type) IS NOT TRUE
    END
), stale AS (
    SELECT run_id FROM day_starts WHERE stale_reason IN ('night_stops', 'amendments', 'earlier_day')
), outdated AS (
    SELECT run_id, turn_number FROM pairs
    WHERE retimed AND run_id IN (FROM stale) AND old_run_id NOT IN (FROM stale)
), repeats AS (
    FROM pairs ANTI JOIN outdated USING (run_id, turn_number)
), firsts AS (
    SELECT r.run_id, r.turn_number, min(old_date) AS first_date,
        arg_min(a.reason, old_date) AS first_reason
    FROM repeats r JOIN assignments a ON a.run_id = old_run_id AND a.turn_number = old_number
    GROUP BY r.run_id, r.turn_number
)
SELECT
    l.airport, -- The airport's code.
    coalesce(first_date, l.plan_date) AS plan_date, -- The first published day that lists it; it counts on this day.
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
    CASE WHEN kind = 'temporary' THEN coalesce(first_reason, l.reason) END AS reason, -- Temporary stands only: the first reason given, as a later day just says carried_over.
    departure_gate_id, -- The stand from which it leaves; NULL for a temporary stand.
    tows, -- How often it is towed.
    placed_share, -- The share of its passengers at listed stands: 0, 0.5 or 1.
    pier_share -- The share at contact gates.
FROM listings l
ANTI JOIN outdated o ON o.run_id = l.run_id AND o.turn_number = l.turn_number
ANTI JOIN repeats r ON r.old_run_id = l.run_id AND r.old_number = l.turn_number
LEFT JOIN firsts f ON f.run_id = l.run_id AND f.turn_number = l.turn_number;

-- Each stay once, as last listed. stays lists a night stop on every day that it touches.
CREATE VIEW distinct_stays AS
SELECT
    t.airport, -- The airport's code.
    t.plan_date, -- The day that its turn counts on; see distinct_turns.
    t.turn_id, -- The turn's id in the schedule.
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
FROM distinct_turns t JOIN stays s USING (run_id, turn_number);

-- Each month's published days together. A night stop counts once.
CREATE VIEW monthly_kpis AS
WITH by_turn AS (
    SELECT airport, date_trunc('month', plan_date)::DATE AS month,
        count(*) AS turns, count(*) FILTER (kind <> 'temporary') AS assigned,
        count(*) FILTER (kind = 'remote') AS remote,
        sum(service_cost) AS service,
        sum(passengers * placed_share * distance_m)
            / nullif(sum(passengers * placed_share), 0) AS walk,
        sum(tows) AS tows,
        coalesce(sum(passengers * pier_share) / nullif(sum(passengers), 0), avg(pier_share)) AS served
    FROM distinct_turns GROUP BY 1, 2
), opened AS (
    SELECT g.run_id, sum(activation_cost) AS activation
    FROM gates g JOIN gate_usage u USING (run_id, gate_id)
    WHERE u.opened GROUP BY 1
), by_day AS (
    SELECT airport, date_trunc('month', plan_date)::DATE AS month,
        count(*) AS days, count(*) FILTER (status = 'optimal') AS optimal_days,
        avg(gates_used) AS mean_gates_used, sum(activation) AS activation,
        sum(expected_conflicts - CASE WHEN followed THEN next_day_conflicts ELSE 0 END)
            AS expected_conflicts,
        sum(usual_share * usual_departures) / nullif(sum(usual_departures), 0) AS usual_share
    FROM (
        SELECT *, lead(plan_date) OVER (PARTITION BY airport ORDER BY plan_date) = plan_date + 1 AS followed
        FROM kpis
    ) LEFT JOIN opened USING (run_id) GROUP BY 1, 2
)
SELECT
    airport, -- The airport's code.
    month, -- The month's first day.
    days, -- Days with a plan.
    optimal_days, -- Those whose plan is proven optimal.
    coalesce(turns, 0) AS turns, -- Turns, each counted on its plan_date in distinct_turns.
    coalesce(assigned, 0) AS assigned, -- Those at contact gates and remote stands.
    coalesce(turns - assigned, 0) AS temporary, -- Those on temporary stands.
    coalesce(remote, 0) AS remote, -- Those on remote stands.
    assigned / turns AS match_rate, -- assigned / turns, from 0 to 1.
    mean_gates_used, -- Contact gates used on an average day.
    coalesce(activation, 0) + coalesce(service, 0) AS maintenance_cost, -- Each day's activation costs, plus one service cost per placed turn.
    walk AS mean_walk_m, -- Mean walk of the placed passengers, in metres.
    expected_conflicts, -- Those of its days. A handover after midnight counts once, on the later day.
    coalesce(tows, 0)::BIGINT AS tows, -- Those of its turns.
    served AS pier_service, -- The share of passengers who use a contact gate; without passengers, of turns.
    usual_share -- The share of the departures with a usual stand that leave from it.
FROM by_day LEFT JOIN by_turn USING (airport, month);

-- Aircraft on the ground in each hour of each day's plan, buffers apart. Half an hour counts 0.5.
CREATE VIEW hourly_occupancy AS
WITH parked AS (
    SELECT h.run_id, hour_utc, kind, coalesce(parts, 1) AS positions,
        epoch(least(end_utc, hour_utc + to_hours(1)) - greatest(start_utc, hour_utc))
            / 3600 AS aircraft
    FROM day_hours h
    JOIN stays s ON s.run_id = h.run_id AND start_utc < hour_utc + to_hours(1) AND end_utc > hour_utc
    LEFT JOIN (
        SELECT run_id, part_of, count(*) AS parts FROM gates WHERE part_of IS NOT NULL GROUP BY 1, 2
    ) g ON g.run_id = s.run_id AND g.part_of = s.gate_id
), totals AS (
    SELECT run_id, hour_utc,
        sum(aircraft) FILTER (kind = 'contact') AS on_contact,
        sum(aircraft * positions) FILTER (kind = 'contact') AS occupied,
        sum(aircraft) FILTER (kind = 'remote') AS on_remote,
        sum(aircraft) FILTER (kind = 'temporary') AS on_temporary,
        sum(aircraft) FILTER (kind = 'parking') AS on_parking
    FROM parked GROUP BY 1, 2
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
FROM day_hours h JOIN kpis USING (run_id) LEFT JOIN totals USING (run_id, hour_utc);

-- Each category's turns without a gate, by day. A night stop counts once, so days can be added up.
CREATE VIEW category_shortage AS
SELECT
    airport, -- The airport's code.
    plan_date, -- The day that the turns count on; see distinct_turns.
    category, -- Departure type, arrival type and body.
    count(*) AS turns, -- Turns of the category.
    count(*) FILTER (kind = 'temporary') AS temporary, -- Those on temporary stands.
    count(*) FILTER (reason = 'no_gate_accepts') AS no_gate_accepts, -- Of those, the ones that no gate accepts.
    sum(passengers * (1 - placed_share)) AS temporary_passengers, -- Passengers who arrive at or leave from temporary stands.
    coalesce(sum(seconds), 0) / 3600 AS temporary_hours -- The stays on temporary stands, parking too, in hours.
FROM distinct_turns LEFT JOIN (
    SELECT run_id, turn_number, sum(epoch(end_utc - start_utc)) AS seconds
    FROM stays WHERE gate_id IS NULL GROUP BY run_id, turn_number
) USING (run_id, turn_number)
GROUP BY airport, plan_date, category;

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
