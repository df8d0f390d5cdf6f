-- Fill last_listings for the days $2 of the airport $1, from the turns of the days $3 around them.
-- The join in pairs is model/identity.py's same_turn, and a test holds the two together.
INSERT INTO last_listings
WITH near AS MATERIALIZED (
    FROM turns WHERE airport = $1 AND plan_date BETWEEN $4 AND $5 AND plan_date IN $3
), assigned AS MATERIALIZED (
    SELECT run_id, turn_number, reason FROM assignments
    WHERE airport = $1 AND plan_date BETWEEN $4 AND $5
), pairs AS MATERIALIZED (
    SELECT old.run_id AS old_run_id, old.turn_number AS old_number, old.plan_date AS old_date,
        new.run_id, new.turn_number,
        (old.arrival_utc <> new.arrival_utc OR old.departure_utc <> new.departure_utc) AS retimed
    FROM near old
    JOIN near new ON new.turn_id = old.turn_id AND new.plan_date > old.plan_date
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
    SELECT run_id FROM day_totals WHERE outdated
), outdated AS (
    SELECT run_id, turn_number FROM pairs
    WHERE retimed AND run_id IN (FROM stale) AND old_run_id NOT IN (FROM stale)
), repeats AS (
    FROM pairs ANTI JOIN outdated USING (run_id, turn_number)
), firsts AS (
    SELECT r.run_id, r.turn_number, min(old_date) AS first_date,
        arg_min(a.reason, old_date) AS first_reason
    FROM repeats r JOIN assigned a ON a.run_id = old_run_id AND a.turn_number = old_number
    GROUP BY r.run_id, r.turn_number
), listings AS (
    SELECT s.plan_date, s.run_id, turn_number,
        CASE WHEN bool_or(s.kind = 'temporary' AND share > 0) THEN 'temporary'
            WHEN bool_and(s.kind = 'contact' OR share = 0) THEN 'contact' ELSE 'remote' END AS kind,
        sum(share * distance_m) FILTER (share > 0)
            / sum(share) FILTER (s.gate_id IS NOT NULL) AS distance_m,
        sum(share * service_cost) FILTER (share > 0) AS service_cost,
        coalesce(sum(share) FILTER (s.gate_id IS NOT NULL), 0) AS placed_share,
        coalesce(sum(share) FILTER (s.kind = 'contact'), 0) AS pier_share,
        coalesce(sum(epoch(end_utc - start_utc)) FILTER (s.gate_id IS NULL), 0) AS temporary_seconds
    FROM (FROM stays WHERE airport = $1 AND plan_date BETWEEN $4 AND $5 AND plan_date IN $2) s
    LEFT JOIN (FROM gates WHERE plan_date BETWEEN $4 AND $5) g
        ON g.run_id = s.run_id AND g.gate_id = s.gate_id
    GROUP BY s.plan_date, s.run_id, turn_number
)
SELECT $1, l.plan_date, l.run_id, l.turn_number, coalesce(first_date, l.plan_date), kind, distance_m,
    service_cost, CASE WHEN kind = 'temporary' THEN coalesce(first_reason, a.reason) END,
    placed_share, pier_share, temporary_seconds
FROM listings l
JOIN assigned a ON a.run_id = l.run_id AND a.turn_number = l.turn_number
ANTI JOIN outdated o ON o.run_id = l.run_id AND o.turn_number = l.turn_number
ANTI JOIN repeats r ON r.old_run_id = l.run_id AND r.old_number = l.turn_number
LEFT JOIN firsts f ON f.run_id = l.run_id AND f.turn_number = l.turn_number
ORDER BY l.plan_date, l.turn_number
