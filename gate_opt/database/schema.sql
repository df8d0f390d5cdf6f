-- The published tables. Each comment on a table or column is stored with it.
-- A day's tables start with airport, plan_date and run_id, which schema.py puts in place of {keys}.

-- Where each turn parks. An id can repeat within a day, so join on turn_number.
CREATE TABLE assignments ({keys}
    turn_id VARCHAR NOT NULL, -- The turn's id in the schedule.
    gate_id VARCHAR, -- The gate or listed stand at which it arrives; NULL for a temporary stand.
    terminal VARCHAR, -- The gate's terminal.
    category VARCHAR NOT NULL, -- Departure type, arrival type and body, such as IDN; - is unknown.
    arrival_time TIMESTAMP NOT NULL, -- Arrival, on the airport's clock.
    departure_time TIMESTAMP NOT NULL, -- Departure, on the airport's clock.
    arrival_utc TIMESTAMP NOT NULL, -- Arrival, in UTC.
    departure_utc TIMESTAMP NOT NULL, -- Departure, in UTC.
    sequence INTEGER, -- Its place among the day's turns at the gate, from 1.
    carried_over BOOLEAN NOT NULL, -- It stays where an earlier day's plan put it.
    fixed_by VARCHAR, -- Why the solver could not move it: carried_over, arrived, pin, or tow if one was ordered.
    arrival_type VARCHAR, -- Such as D (domestic) or I (international).
    departure_type VARCHAR, -- Such as D (domestic) or I (international).
    body VARCHAR, -- W (wide) or N (narrow).
    airline VARCHAR, -- The airline's code.
    arrival_flight VARCHAR, -- The inbound flight.
    departure_flight VARCHAR, -- The outbound flight.
    passengers DOUBLE NOT NULL, -- As counted in the objective: a blank is the day's median, or 1.
    reason VARCHAR, -- If either end is on a temporary stand: no_gate_accepts, gates_blocked, carried_over, not_worth_opening, not_proven or kept_for_later.
    reason_text VARCHAR, -- The reason as a sentence, naming the rule or the turns in the way.
    turn_number INTEGER NOT NULL, -- Its place in the day by arrival, from 1.
    departure_gate_id VARCHAR, -- The stand from which it leaves; NULL for a temporary stand.
    tows INTEGER NOT NULL, -- How often it is towed; see stays.
    usual_gate_id VARCHAR, -- The stand from which its departure's flight number last left, within a week before.
    kept_to VARCHAR[], -- The only listed stands that looking ahead left to it at midnight; NULL for no such limit.
    overridden BOOLEAN NOT NULL, -- Its pin may break the stand's labels and the rules file.
    note VARCHAR -- The notes of its amendments.
);

-- Each arrival and each departure once, on the day of its time, so days can be added up. A cancelled flight has no row.
CREATE TABLE flights ({keys}
    flight VARCHAR, -- Its number, if the schedule gives one.
    direction VARCHAR NOT NULL, -- arrival or departure.
    turn_id VARCHAR NOT NULL, -- Its turn's id in the schedule.
    airline VARCHAR, -- The airline's code.
    scheduled_time TIMESTAMP NOT NULL, -- Its time before any re-plan, on the airport's clock.
    time TIMESTAMP NOT NULL, -- Its time now, on the airport's clock.
    gate_id VARCHAR, -- Its stand; NULL for a temporary one.
    kind VARCHAR NOT NULL, -- The stand's: contact, remote, parking or temporary.
    logged_gate VARCHAR, -- The stand that the schedule says was used, if it says.
    first_gate_id VARCHAR, -- Its stand in the day's first plan; NULL for a temporary one, or if it was added since.
    gate_changes INTEGER NOT NULL, -- How often re-plans have changed its stand, not counting those that were undone.
    changed_utc TIMESTAMP, -- When the last of those was published, in UTC.
    terminal VARCHAR, -- The stand's terminal.
    other_airport VARCHAR, -- The airport that it comes from, or leaves for.
    aircraft_type VARCHAR, -- The aircraft's type code.
    registration VARCHAR, -- The aircraft's registration.
    note VARCHAR, -- The notes of its turn's amendments.
    time_utc TIMESTAMP NOT NULL, -- Its time now, in UTC.
    turn_number INTEGER NOT NULL -- With run_id, the key of assignments and turns.
);

-- Each turn's time at one stand. A turn that is not towed has one stay. A night stop is listed whole on each of its days, and the later has the last word.
CREATE TABLE stays ({keys}
    turn_id VARCHAR NOT NULL, -- The turn's id in the schedule.
    gate_id VARCHAR, -- The stand; NULL for a temporary one.
    start_time TIMESTAMP NOT NULL, -- The arrival, or the tow to this stand, on the airport's clock.
    end_time TIMESTAMP NOT NULL, -- The departure, or the tow from this stand, on the airport's clock.
    start_utc TIMESTAMP NOT NULL, -- Start, in UTC.
    end_utc TIMESTAMP NOT NULL, -- End, in UTC.
    arrives BOOLEAN NOT NULL, -- It begins with the arrival.
    departs BOOLEAN NOT NULL, -- It ends with the departure.
    share DOUBLE NOT NULL, -- Of the turn's passengers and costs: a half for each of those two.
    kind VARCHAR NOT NULL, -- The stand's: contact, remote, parking or temporary.
    turn_number INTEGER NOT NULL, -- With run_id, the key of assignments and turns.
    stay_number INTEGER NOT NULL -- Its place among the turn's stays, from 1.
);

-- How good each day's plan is.
CREATE TABLE kpis ({keys}
    turns INTEGER NOT NULL, -- Turns on the ground during the day.
    assigned INTEGER NOT NULL, -- Turns that arrive at and leave from contact gates or remote stands.
    temporary INTEGER NOT NULL, -- Turns that arrive at or leave from a temporary stand.
    remote INTEGER NOT NULL, -- Assigned turns that arrive at or leave from a remote stand.
    match_rate DOUBLE NOT NULL, -- assigned / turns, from 0 to 1.
    gates_used INTEGER NOT NULL, -- Contact gates with a turn.
    gates_idle INTEGER NOT NULL, -- Contact gates without one.
    maintenance_cost DOUBLE NOT NULL, -- Activation costs of the stands used, plus a service cost per placed turn.
    mean_walk_m DOUBLE, -- Mean walk of the placed passengers, in metres; NULL if there are none.
    preference_penalty DOUBLE NOT NULL, -- The penalties of preferences and avoid rules within the objective.
    objective DOUBLE NOT NULL, -- The objective F; lower is better.
    moves INTEGER NOT NULL, -- Turns whose arrival or departure a re-plan or a correction moved.
    change_cost DOUBLE NOT NULL, -- The price of those moves; the solver minimises objective + change_cost.
    swarm_objective DOUBLE NOT NULL, -- The best plan of any seed's search alone, with its change cost.
    seed_objective DOUBLE NOT NULL, -- The best seed's plan after negotiation, with its change cost.
    lower_bound DOUBLE, -- No plan has a lower objective + change_cost; NULL if unproven.
    gap DOUBLE, -- objective + change_cost - lower_bound.
    status VARCHAR NOT NULL, -- optimal if the gap is at most 0.0001, else feasible.
    expected_conflicts DOUBLE NOT NULL, -- The chances of a conflict between consecutive stays at each stand, added up.
    tows INTEGER NOT NULL, -- Tows within the day.
    pier_service DOUBLE NOT NULL, -- The share of passengers who use a contact gate, half of a turn's at each end; without passengers, of turns.
    passengers DOUBLE, -- Those of the day's turns; NULL if the schedule gives none.
    next_day_conflicts DOUBLE NOT NULL, -- The part of expected_conflicts that falls after the day's end. The next day's plan counts it again.
    usual_departures INTEGER NOT NULL, -- Departures within the day that have a usual stand; 0 in plans from before version 0.3.
    usual_share DOUBLE, -- The share of those that leave from it, from 0 to 1; NULL if there are none.
    look_ahead_hours DOUBLE NOT NULL, -- How far past midnight the plan looked.
    look_ahead_turns INTEGER NOT NULL, -- The arrivals within those hours.
    forecast_turns INTEGER NOT NULL, -- Those of them that were copies of the day's own, as no file covered them yet.
    stop_reason VARCHAR, -- Why the solver stopped: proven, within_gap, no_progress, time_limit or no_proof. NULL before version 0.4.
    peak_temporary INTEGER NOT NULL, -- The most aircraft of the plan that are on temporary stands at once, parking between tows included.
    lane_overlap_minutes DOUBLE NOT NULL, -- The overlap in taxi lanes that the day's movements add.
    lane_turns INTEGER NOT NULL, -- Turns that meet another in a lane during the day.
    transfer_passengers DOUBLE NOT NULL, -- Passengers who change flights, apart from those that the plan before has counted.
    transfer_minutes DOUBLE, -- The mean time that they need; NULL if there are none.
    missed_passengers DOUBLE NOT NULL -- Those of them who need more time than they have.
);

-- Each stand's day, idle ones too.
CREATE TABLE gate_usage ({keys}
    gate_id VARCHAR NOT NULL, -- The stand.
    terminal VARCHAR, -- Its terminal.
    kind VARCHAR NOT NULL, -- contact, remote or parking.
    turns INTEGER NOT NULL, -- Stays at the stand: a turn has one unless it is towed.
    passengers DOUBLE NOT NULL, -- Their shares of their turns' passengers.
    occupied_minutes DOUBLE NOT NULL, -- Minutes within the day with an aircraft there, buffers apart.
    utilisation DOUBLE NOT NULL, -- occupied_minutes as a share of the day, from 0 to 1.
    maintenance_cost DOUBLE NOT NULL, -- Its activation cost if opened, plus a service cost per turn.
    opened BOOLEAN NOT NULL -- An aircraft occupies it, perhaps as part of a split stand. Such a stand is never opened itself.
);

-- Each category's day.
CREATE TABLE category_summary ({keys}
    category VARCHAR NOT NULL, -- Departure type, arrival type and body.
    turns INTEGER NOT NULL, -- Turns of the category.
    assigned INTEGER NOT NULL, -- Those at contact gates and remote stands.
    temporary INTEGER NOT NULL, -- Those on temporary stands.
    match_rate DOUBLE NOT NULL, -- assigned / turns, from 0 to 1.
    gates_accepting INTEGER NOT NULL -- Stands that accept at least one of its turns.
);

-- Each seed's search.
CREATE TABLE seed_runs ({keys}
    seed BIGINT NOT NULL, -- The random seed.
    swarm_objective DOUBLE, -- The objective of its search alone.
    objective DOUBLE, -- Its objective after negotiation.
    evaluations BIGINT, -- Plans that the swarm scored.
    seconds DOUBLE, -- Time taken.
    cut_short BOOLEAN, -- The time limit ended it.
    won BOOLEAN NOT NULL, -- Its plan was selected.
    error VARCHAR -- Why it failed; NULL if it did not.
);

-- The progress of each seed's search, before its plan is improved.
CREATE TABLE convergence ({keys}
    seed BIGINT NOT NULL, -- The random seed.
    iteration INTEGER NOT NULL, -- From 1.
    best_objective DOUBLE NOT NULL -- The best objective so far.
);

-- Every run that published a day, replaced ones too.
CREATE TABLE runs ({keys}
    kind VARCHAR NOT NULL, -- plan or replan.
    is_current BOOLEAN NOT NULL, -- It made the day's current plan.
    published_utc TIMESTAMP NOT NULL, -- When it was published, in UTC.
    replanned_at TIMESTAMP, -- A re-plan's --now, on the airport's clock.
    timezone VARCHAR NOT NULL, -- The airport's time zone.
    buffer_minutes DOUBLE NOT NULL, -- The buffer between two turns at a gate.
    algorithm VARCHAR NOT NULL, -- The search that each seed ran.
    settings VARCHAR NOT NULL, -- Every setting, as JSON.
    input_fingerprint VARCHAR NOT NULL, -- A hash of the day's turns, gates, rules, weights and carry-over. Only those of one version can be compared.
    solver_fingerprint VARCHAR NOT NULL, -- A hash of the seeds and the search's settings, likewise.
    carry_over_fingerprint VARCHAR, -- A hash of what the plan before handed over; NULL if planned alone.
    seconds DOUBLE NOT NULL, -- Time spent solving.
    cut_short BOOLEAN NOT NULL, -- The time limit ended a stage, so a repeat may differ.
    version VARCHAR NOT NULL, -- The version of gate-opt.
    prefect_run_id VARCHAR, -- The Prefect flow run.
    tows_from_utc TIMESTAMP, -- No tow could be planned before this, in UTC; NULL if any could.
    load_id VARCHAR, -- The reading of the files that it was planned from; see loads. NULL before version 0.3, or if no file was read.
    origin VARCHAR NOT NULL, -- plan; replan if the command replan asked for it; mend if another command re-planned a live day; or undo.
    undone BOOLEAN NOT NULL, -- replan --undo has taken it back.
    look_ahead_fingerprint VARCHAR -- A hash of the later arrivals and closures that it looked ahead to.
);

-- The changes files that each day has been given, which change nothing if they are given again.
CREATE TABLE changes_given ({keys}
    fingerprint VARCHAR NOT NULL -- A hash of the file, and of the settings that it was read with.
);

-- Each file that was read for a run. The days of one backfill share a load, so join to runs on load_id.
CREATE TABLE loads (
    airport VARCHAR NOT NULL, -- The airport's code.
    load_id VARCHAR NOT NULL, -- One reading of the input files.
    loaded_utc TIMESTAMP NOT NULL, -- When they were read, in UTC.
    kind VARCHAR NOT NULL, -- Which input the file is, such as schedule or gates.
    source_file VARCHAR NOT NULL, -- The file's path.
    size_bytes BIGINT NOT NULL, -- Its size as stored.
    sha256 VARCHAR NOT NULL, -- The SHA-256 hash of those bytes, in hexadecimal.
    rows_read BIGINT, -- Its rows of data; NULL if it could not be read as a table.
    rejected_rows BIGINT NOT NULL, -- Those with a fault, on whichever day.
    first_day DATE, -- A schedule's first day with an arrival or departure; NULL for other inputs.
    last_day DATE -- Its last such day.
);

-- The turns that the plan was made from.
CREATE TABLE turns ({keys}
    turn_id VARCHAR NOT NULL, -- The turn's id in the schedule.
    arrival_time TIMESTAMP NOT NULL, -- Arrival, on the airport's clock.
    departure_time TIMESTAMP NOT NULL, -- Departure, on the airport's clock.
    arrival_utc TIMESTAMP NOT NULL, -- Arrival, in UTC.
    departure_utc TIMESTAMP NOT NULL, -- Departure, in UTC.
    category VARCHAR NOT NULL, -- Departure type, arrival type and body.
{schedule: arrival_type to pinned_gate}
    source_file VARCHAR, -- The file that listed it.
    source_row BIGINT, -- Its row there.
    turn_number INTEGER NOT NULL, -- Its place in the day by arrival, from 1.
    actual_arrival_time TIMESTAMP, -- The actual arrival as the schedule had it then, on the airport's clock.
    actual_departure_time TIMESTAMP, -- The actual departure, likewise.
    actual_arrival_utc TIMESTAMP, -- The actual arrival, in UTC.
    actual_departure_utc TIMESTAMP, -- The actual departure, in UTC.
    unpaired VARCHAR, -- arrival or departure, if it is only that and its other time is made up.
{schedule: origin to length_m}
    rule_columns VARCHAR, -- As JSON, its values in the other columns that the rules name.
    scheduled_arrival_time TIMESTAMP NOT NULL, -- Its arrival before any re-plan, on the airport's clock.
    scheduled_departure_time TIMESTAMP NOT NULL, -- Its departure before any re-plan, likewise.
    scheduled_arrival_utc TIMESTAMP NOT NULL, -- That arrival, in UTC.
    scheduled_departure_utc TIMESTAMP NOT NULL, -- That departure, in UTC.
{schedule: buffer_minutes onwards}
);

-- The stands that the plan was made from. A NULL list accepts anything.
CREATE TABLE gates ({keys}
{gates: gate_id to distance_m}
    gate_number INTEGER NOT NULL, -- Its place among the stands, from 1.
{gates: max_wingspan_m onwards}
);

-- The closures from the day's first arrival until 24 hours after its last departure.
CREATE TABLE closures ({keys}
    gate_id VARCHAR NOT NULL, -- The closed stand.
    start_time TIMESTAMP NOT NULL, -- Start, on the airport's clock.
    end_time TIMESTAMP NOT NULL, -- End, on the airport's clock.
    start_utc TIMESTAMP NOT NULL, -- Start, in UTC.
    end_utc TIMESTAMP NOT NULL -- End, in UTC.
);

-- Pairs of stands that cannot both hold aircraft of these sizes at the same moment, or of which one blocks the other.
CREATE TABLE neighbours ({keys}
    gate_id VARCHAR NOT NULL, -- One stand.
    other_gate_id VARCHAR NOT NULL, -- The other.
    min_size VARCHAR, -- The smallest size that counts on the first; NULL for any.
    other_min_size VARCHAR, -- The smallest size that counts on the other; NULL for any.
    blocks VARCHAR -- arrival, departure or both, if the first only blocks those movements at the other.
);

-- The minutes that passengers need between zones. A pair that is given one way holds both ways.
CREATE TABLE transfer_times ({keys}
    from_zone VARCHAR NOT NULL, -- The zone in which they arrive.
    to_zone VARCHAR NOT NULL, -- The zone from which they leave.
    minutes DOUBLE NOT NULL, -- The time that they need.
    arrival_type VARCHAR, -- The inbound flight's type; NULL for any.
    departure_type VARCHAR -- The outbound flight's type; NULL for any.
);

-- The connections that each day's plan pays for. One near midnight can be in two days, so connections is the one to query.
CREATE TABLE day_connections ({keys}
    arrival_flight VARCHAR NOT NULL, -- The inbound flight.
    departure_flight VARCHAR NOT NULL, -- The outbound flight.
    passengers DOUBLE NOT NULL, -- Those who change from one to the other.
    from_gate_id VARCHAR, -- The stand at which they arrive; NULL for a temporary one.
    to_gate_id VARCHAR, -- The stand from which they leave, likewise.
    from_zone VARCHAR, -- The first stand's zone.
    to_zone VARCHAR, -- The second stand's zone.
    needed_minutes DOUBLE NOT NULL, -- The time that they need.
    available_minutes DOUBLE NOT NULL, -- The time between the two flights.
    missed BOOLEAN NOT NULL, -- They need more time than they have.
    cost DOUBLE NOT NULL, -- What the connection adds to the objective.
    arrival_time TIMESTAMP NOT NULL, -- The arrival, on the airport's clock.
    departure_time TIMESTAMP NOT NULL, -- The departure, on the airport's clock.
    arrival_turn_id VARCHAR NOT NULL, -- The inbound flight's turn.
    departure_turn_id VARCHAR NOT NULL, -- The outbound flight's turn.
    arrival_type VARCHAR, -- The inbound flight's type.
    arrival_utc TIMESTAMP NOT NULL, -- The arrival, in UTC.
    departure_utc TIMESTAMP NOT NULL, -- The departure, in UTC.
    scheduled_arrival_utc TIMESTAMP NOT NULL, -- The arrival before any re-plan, in UTC.
    scheduled_departure_utc TIMESTAMP NOT NULL, -- The departure before any re-plan, in UTC.
    turn_number INTEGER NOT NULL -- With run_id, the outbound turn's key in assignments and turns.
);

-- Penalties for an airline at a terminal or gate.
CREATE TABLE preferences ({keys}
    airline VARCHAR NOT NULL, -- The airline's code.
    terminal VARCHAR, -- The terminal, if no gate is named.
    gate_id VARCHAR, -- The gate.
    penalty DOUBLE NOT NULL -- Added to the objective for each such turn.
);

-- The rows of the rules file. The turns' values are in turns, as columns or in rule_columns.
CREATE TABLE rules ({keys}
    rule VARCHAR NOT NULL, -- only, never, avoid or priority.
    gate_ids VARCHAR[] NOT NULL, -- The stands that it names.
    terminals VARCHAR[] NOT NULL, -- The terminals whose stands it names too.
    conditions VARCHAR NOT NULL, -- As JSON, the columns of the schedule that it tests, each with the values that match.
    applies_to VARCHAR, -- arrival or departure, if it binds only that end.
    penalty DOUBLE, -- What avoid adds to the objective for each turn, or priority for each on a temporary stand.
    note VARCHAR, -- The airport's own words.
    source_file VARCHAR, -- The file that listed it.
    source_row BIGINT -- Its row there.
);

-- Stays of turns that left before midnight, which the plan had to keep clear of or priced a conflict with.
CREATE TABLE holds ({keys}
    turn_id VARCHAR NOT NULL, -- The turn's id in the schedule.
    gate_id VARCHAR NOT NULL, -- The stand that it held.
    arrival_time TIMESTAMP NOT NULL, -- Arrival, on the airport's clock.
    departure_time TIMESTAMP NOT NULL, -- Departure, on the airport's clock.
    arrival_utc TIMESTAMP NOT NULL, -- Arrival, in UTC.
    departure_utc TIMESTAMP NOT NULL, -- Departure, in UTC.
    size VARCHAR, -- Its ICAO size letter.
    towed_in_utc TIMESTAMP, -- When it was towed to the stand, in UTC; NULL if it arrived there.
    towed_out_utc TIMESTAMP, -- When it was towed away, in UTC; NULL if it left from there.
    buffer_minutes DOUBLE -- The buffer after it, if the schedule gave one.
);

-- What --skip-bad-rows left out: a row for each fault.
CREATE TABLE rejected_rows ({keys}
    source_file VARCHAR, -- The file.
    source_row BIGINT, -- The row, as its user sees it.
    turn_id VARCHAR, -- The row's id, if it could be read.
    column_name VARCHAR, -- The header of the faulty cell.
    value VARCHAR, -- What the cell holds.
    problem VARCHAR NOT NULL, -- What is wrong.
    remedy VARCHAR -- What to do about it.
);

-- What a planner should know.
CREATE TABLE warnings ({keys}
    code VARCHAR NOT NULL, -- The kind of warning, such as no_gate_accepts.
    message VARCHAR NOT NULL, -- The warning in words.
    turn_id VARCHAR, -- The turn concerned, if any.
    gate_id VARCHAR -- The stand concerned, if any.
);

-- What each re-plan or correction changed, replaced ones too.
CREATE TABLE plan_changes ({keys}
    turn_id VARCHAR NOT NULL, -- The turn's id in the schedule.
    from_gate_id VARCHAR, -- Where it was to arrive; NULL for a temporary stand or an added turn.
    to_gate_id VARCHAR, -- Where it arrives now; NULL for a temporary stand, or a cancelled or postponed turn.
    kind VARCHAR NOT NULL, -- moved, added, cancelled, or postponed into a later day.
    arrival_time TIMESTAMP NOT NULL, -- The turn's arrival, on the airport's clock.
    arrival_utc TIMESTAMP NOT NULL, -- The turn's arrival, in UTC.
    from_departure_gate_id VARCHAR, -- As from_gate_id, for its departure.
    to_departure_gate_id VARCHAR, -- As to_gate_id, for its departure.
    note VARCHAR -- The notes of the turn's amendments.
);

-- What re-plans were told, for as long as it holds. It overrules the files on plan_date and on the other days that it touches.
CREATE TABLE amendments ({keys}
    kind VARCHAR NOT NULL, -- Of a turn: changed, added, cancelled, or parked at or towed to gate_id. Of a closure: closed or lifted.
    told_utc TIMESTAMP NOT NULL, -- When it was published, in UTC. The later of two on one subject counts.
    gate_id VARCHAR, -- A closure's stand, or the one at which an aircraft really is or to which it is towed.
    start_time TIMESTAMP, -- A closure's start, or when the aircraft was there or is towed, on the airport's clock.
    end_time TIMESTAMP, -- A closure's end, on the airport's clock.
    start_utc TIMESTAMP, -- That instant, in UTC.
    end_utc TIMESTAMP, -- A closure's end, in UTC.
    listed_arrival_utc TIMESTAMP, -- A turn's arrival in the files, or as first added, in UTC.
    listed_departure_utc TIMESTAMP, -- Its departure there, in UTC.
    listed_fingerprint VARCHAR, -- A hash of its listing in the files; NULL from version 0.4 on.
    turn_id VARCHAR, -- The turn's id. From here on, the turn as told or as it was when cancelled.
    arrival_time TIMESTAMP, -- Arrival, on the airport's clock.
    departure_time TIMESTAMP, -- Departure, on the airport's clock.
    arrival_utc TIMESTAMP, -- Arrival, in UTC.
    departure_utc TIMESTAMP, -- Departure, in UTC.
    arrival_type VARCHAR, -- Such as D (domestic) or I (international).
    departure_type VARCHAR, -- Such as D (domestic) or I (international).
    body VARCHAR, -- W (wide) or N (narrow).
    aircraft_type VARCHAR, -- The aircraft's type code.
    size VARCHAR, -- Its ICAO size letter, A to F.
    airline VARCHAR, -- The airline's code.
    arrival_flight VARCHAR, -- The inbound flight.
    departure_flight VARCHAR, -- The outbound flight.
    registration VARCHAR, -- The aircraft's registration.
    passengers DOUBLE, -- As listed; NULL if blank.
    pinned_gate VARCHAR, -- The gate that it must use.
    source_file VARCHAR, -- The file that listed it.
    source_row BIGINT, -- Its row there.
    actual_arrival_time TIMESTAMP, -- The actual arrival as the schedule had it then, on the airport's clock.
    actual_departure_time TIMESTAMP, -- The actual departure, likewise.
    actual_arrival_utc TIMESTAMP, -- The actual arrival, in UTC.
    actual_departure_utc TIMESTAMP, -- The actual departure, in UTC.
    unpaired VARCHAR, -- arrival or departure, if it is only that and its other time is made up.
    origin VARCHAR, -- The airport that it comes from.
    destination VARCHAR, -- The airport that it leaves for.
    service_type VARCHAR, -- Such as J (passengers) or F (freight).
    wingspan_m DOUBLE, -- The aircraft's wingspan, in metres.
    length_m DOUBLE, -- Its length, in metres.
    rule_columns VARCHAR, -- As JSON, its values in the other columns that the rules name.
    scheduled_arrival_utc TIMESTAMP, -- The turn's arrival before any re-plan, in UTC.
    scheduled_departure_utc TIMESTAMP, -- Its departure before any re-plan, in UTC.
    since_date DATE, -- The first day that it holds for, if the turn touches one before plan_date.
    buffer_minutes DOUBLE, -- The buffer after the turn, if one was given.
    mark VARCHAR NOT NULL, -- Its id. It keeps it when the files change in a way that leaves its turn as it is.
    fields VARCHAR[], -- The fields of the turn that it overrides. The others follow the files.
    listed_values VARCHAR, -- As JSON, the files' values of those fields, and of any that follow from them. Times are seconds since 1970 UTC.
    in_files BOOLEAN, -- The files list its turn.
    override BOOLEAN, -- Its pin may break the stand's labels and the rules file.
    note VARCHAR, -- The notes of the rows that made it.
{schedule: terminal onwards}
);

-- Each day's last replay against actual times. A new plan with other stays retires it.
CREATE TABLE replays ({keys}
    replayed_utc TIMESTAMP NOT NULL, -- When it was replayed, in UTC.
    conflicts INTEGER NOT NULL, -- Pairs of aircraft that met at a stand.
    conflict_minutes DOUBLE NOT NULL, -- For how long, in all.
    neighbour_clashes INTEGER NOT NULL, -- Pairs that broke a neighbour rule, by being too close or by one blocking the other.
    without_actuals INTEGER NOT NULL, -- Turns that were left out, for want of both actual times in order.
    first_plan_conflicts INTEGER, -- As conflicts, under the plan from before the day's re-plans; NULL if that plan is removed.
    lane_overlap_minutes DOUBLE NOT NULL -- The overlap in taxi lanes that the day's actual movements add.
);

-- The aircraft that met in a replay. A pair is listed once, on the first replayed day that has both.
CREATE TABLE conflicts ({keys}
    kind VARCHAR NOT NULL, -- stand if both were at one stand, or neighbours if a neighbour rule was broken.
    gate_id VARCHAR NOT NULL, -- The stand of the aircraft that was there first.
    turn_id VARCHAR NOT NULL, -- That aircraft's turn.
    other_gate_id VARCHAR NOT NULL, -- The stand of the one that came while it was there.
    other_turn_id VARCHAR NOT NULL, -- That one's turn.
    start_time TIMESTAMP NOT NULL, -- From when both were there, on the airport's clock.
    end_time TIMESTAMP NOT NULL, -- Until when, on the airport's clock.
    start_utc TIMESTAMP NOT NULL, -- Start, in UTC.
    end_utc TIMESTAMP NOT NULL, -- End, in UTC.
    minutes DOUBLE NOT NULL, -- For how long.
    planned_gap_minutes DOUBLE NOT NULL -- The time that the plan left between the two stays.
);

-- Each stay as it turned out in a replay.
CREATE TABLE actual_stays ({keys}
    turn_id VARCHAR NOT NULL, -- The turn's id in the schedule.
    gate_id VARCHAR, -- The stand; NULL for a temporary one.
    start_time TIMESTAMP NOT NULL, -- Its actual start, on the airport's clock.
    end_time TIMESTAMP NOT NULL, -- Its actual end, on the airport's clock.
    start_utc TIMESTAMP NOT NULL, -- Start, in UTC.
    end_utc TIMESTAMP NOT NULL, -- End, in UTC.
    turn_number INTEGER NOT NULL, -- With run_id and stay_number, the key of stays.
    stay_number INTEGER NOT NULL -- Its place among the turn's stays, from 1.
);

-- What each day's plan started from, and whether that still holds. day_status is the one to query.
CREATE TABLE day_starts ({keys}
    night_stops VARCHAR, -- A hash of the stays that the plan before handed over; NULL if planned alone.
    amendments VARCHAR[] NOT NULL, -- The mark of each amendment that it was planned under.
    stale_reason VARCHAR -- As in day_status; NULL unless it is stale.
);

-- The hours of each day, by the time zone rules that it was planned with. hourly_occupancy is the one to query.
CREATE TABLE day_hours ({keys}
    hour_time TIMESTAMP NOT NULL, -- The hour's start, on the airport's clock.
    hour_utc TIMESTAMP NOT NULL -- The hour's start, in UTC.
);

-- The command for each day that is stale, missing or unproven. day_status is the one to query.
CREATE TABLE day_remedies (
    airport VARCHAR NOT NULL, -- The airport's code.
    plan_date DATE NOT NULL, -- The day.
    remedy VARCHAR NOT NULL -- As in day_status.
);

-- Each turn's last listing, with what follows from all of its listings. distinct_turns is the one to query.
CREATE TABLE last_listings ({keys}
    turn_number INTEGER NOT NULL, -- With run_id, the key of assignments and turns.
    first_date DATE NOT NULL, -- The first published day that lists it.
    kind VARCHAR NOT NULL, -- As in distinct_turns, as are the next five.
    distance_m DOUBLE, -- The mean walk at its listed stands, in metres.
    service_cost DOUBLE, -- Its stands' cost for it.
    reason VARCHAR, -- The first reason given for a temporary stand.
    placed_share DOUBLE NOT NULL, -- The share of its passengers at listed stands.
    pier_share DOUBLE NOT NULL, -- The share at contact gates.
    temporary_seconds DOUBLE NOT NULL -- Its time on temporary stands, parking too.
);

-- Sums over the turns that count on each day. monthly_kpis is the one to query.
CREATE TABLE day_totals ({keys}
    outdated BOOLEAN NOT NULL, -- The day is stale in a way that lets an earlier day's times beat its own.
    first_day DATE NOT NULL, -- The first day that any turn of its plan touches, by its present or its scheduled times.
    last_day DATE NOT NULL, -- The last such day.
    activation_cost DOUBLE, -- Of the stands that its plan opens.
    turns BIGINT, -- Those of distinct_turns that have this plan_date.
    temporary BIGINT, -- Those of them on temporary stands.
    remote BIGINT, -- Those on remote stands.
    tows BIGINT, -- Their tows.
    service_cost DOUBLE, -- Their stands' cost for them.
    passengers DOUBLE, -- Their passengers.
    placed_passengers DOUBLE, -- Those at listed stands.
    pier_passengers DOUBLE, -- Those at contact gates.
    pier_turns DOUBLE, -- The turns at contact gates, each end counting half.
    walked_m DOUBLE -- The walks of the placed passengers, added up.
);

-- Every comparison that gate-opt compare has made, with the plan that it proved for reference. None replaces another.
CREATE TABLE comparison_runs (
    airport VARCHAR, -- The airport's code; NULL for the test functions, as is the reference.
    plan_date DATE, -- The day compared on; NULL for the test functions.
    run_id VARCHAR NOT NULL, -- The comparison's id; it is not in runs.
    compared_utc TIMESTAMP NOT NULL, -- When it was stored, in UTC.
    turns INTEGER, -- Turns on the ground during the day.
    assigned INTEGER, -- The reference's turns at contact gates and remote stands.
    gates_used INTEGER, -- The reference's contact gates with a turn.
    maintenance_cost DOUBLE, -- The reference's activation and service costs.
    mean_walk_m DOUBLE, -- The reference's mean walk, in metres.
    objective DOUBLE, -- The reference's objective F.
    lower_bound DOUBLE, -- No plan for the day has a lower objective.
    status VARCHAR, -- Whether the reference is optimal or only feasible.
    settings VARCHAR NOT NULL, -- Every setting, as JSON.
    version VARCHAR NOT NULL, -- The version of gate-opt.
    prefect_run_id VARCHAR -- The Prefect flow run.
);

-- How each algorithm did on a day, over all seeds, in every comparison.
CREATE TABLE comparisons (
    airport VARCHAR NOT NULL, -- The airport's code.
    plan_date DATE NOT NULL, -- The day compared on.
    run_id VARCHAR NOT NULL, -- The comparison; see comparison_runs.
    budget VARCHAR NOT NULL, -- What all were given equally: iterations or evaluations.
    algorithm VARCHAR NOT NULL, -- As --algorithm names it, or random for random sampling; +negotiation is added if that followed.
    refill BOOLEAN NOT NULL, -- A local search followed the algorithm; only in rows from releases up to 0.3.
    seeds INTEGER NOT NULL, -- How many seeds ran.
    best_objective DOUBLE NOT NULL, -- The lowest objective of any seed.
    median_objective DOUBLE NOT NULL, -- The median objective.
    mean_objective DOUBLE NOT NULL, -- The mean objective.
    objective_sd DOUBLE, -- Its standard deviation over the seeds; NULL for one seed.
    gap DOUBLE, -- median_objective - the reference's lower bound.
    assigned DOUBLE NOT NULL, -- The median of the turns placed.
    gates_used DOUBLE NOT NULL, -- The median of the contact gates used.
    maintenance_cost DOUBLE NOT NULL, -- The median of the activation and service costs.
    mean_walk_m DOUBLE, -- The median of the mean walks, in metres.
    converged_at DOUBLE, -- The median of comparison_seeds.converged_at.
    evaluations DOUBLE, -- The median of the plans scored; NULL for fcfs and with negotiation.
    seconds DOUBLE NOT NULL, -- The median processor time.
    cut_short BOOLEAN NOT NULL, -- The time limit ended a seed, so a repeat may differ.
    mean_curve DOUBLE[] -- The mean best objective after each iteration; NULL for fcfs and with negotiation.
);

-- Each seed behind the rows of comparisons.
CREATE TABLE comparison_seeds (
    airport VARCHAR NOT NULL, -- The airport's code.
    plan_date DATE NOT NULL, -- The day compared on.
    run_id VARCHAR NOT NULL, -- The comparison; see comparison_runs.
    budget VARCHAR NOT NULL, -- What all were given equally: iterations or evaluations.
    algorithm VARCHAR NOT NULL, -- As --algorithm names it, or random for random sampling; +negotiation is added if that followed.
    refill BOOLEAN NOT NULL, -- A local search followed the algorithm; only in rows from releases up to 0.3.
    seed BIGINT NOT NULL, -- The seed.
    objective DOUBLE NOT NULL, -- Its plan's objective F.
    assigned INTEGER NOT NULL, -- Turns at contact gates and remote stands.
    gates_used INTEGER NOT NULL, -- Contact gates with a turn.
    maintenance_cost DOUBLE NOT NULL, -- Activation and service costs.
    mean_walk_m DOUBLE, -- Mean walk of the placed passengers, in metres.
    converged_at INTEGER, -- The first iteration with 99% of the improvement made; NULL for fcfs and with negotiation.
    evaluations BIGINT, -- Plans scored; NULL for fcfs and with negotiation.
    seconds DOUBLE NOT NULL, -- Processor time.
    cut_short BOOLEAN NOT NULL -- The time limit ended it.
);

-- How each swarm did on each test function, over all seeds, in every comparison.
CREATE TABLE function_comparisons (
    run_id VARCHAR NOT NULL, -- The comparison; see comparison_runs.
    function VARCHAR NOT NULL, -- rastrigin, ackley, easom or eggholder.
    algorithm VARCHAR NOT NULL, -- pmndpso, pso, pmpso or ndpso.
    seeds INTEGER NOT NULL, -- How many seeds ran.
    minimum DOUBLE NOT NULL, -- The function's known minimum.
    best_value DOUBLE NOT NULL, -- The lowest value that any seed found.
    median_value DOUBLE NOT NULL, -- The median of the seeds' lowest values.
    reached_share DOUBLE NOT NULL, -- The share of seeds that came within 0.001 of the minimum.
    reached_at DOUBLE, -- The median iteration at which those seeds did; NULL if none did.
    converged_share DOUBLE NOT NULL, -- The mean share of particles that ended within 0.001 of it.
    evaluations DOUBLE NOT NULL, -- The median of the points scored.
    seconds DOUBLE NOT NULL, -- The median processor time.
    mean_curve DOUBLE[] NOT NULL -- The mean lowest value after each iteration.
);
