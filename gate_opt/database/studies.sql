-- The results of studies and advice. A {columns of TABLE} stands for that table's own columns.

-- Each scenario of each study.
CREATE TABLE studies (
    airport VARCHAR NOT NULL, -- The airport's code.
    study VARCHAR NOT NULL, -- The study file's name, without its ending.
    scenario VARCHAR NOT NULL, -- The scenario's name; base and flown are gate-opt's own.
    scenario_number INTEGER NOT NULL, -- Its place in the study, from 1.
    description VARCHAR NOT NULL, -- What it changes.
    synthetic BOOLEAN NOT NULL, -- It has growth, so some of its turns are made up.
    settings VARCHAR NOT NULL, -- Every setting, as JSON.
    source_file VARCHAR NOT NULL -- The study file.
);

-- As kpis, for each day of each scenario. flown has that as its status, and none of the solver's figures.
CREATE TABLE study_kpis ({study keys}
    fingerprint VARCHAR, -- A hash of all that the day was solved from; NULL for flown.
{columns of kpis}
);

-- As stays, for each day of each scenario.
CREATE TABLE study_stays ({study keys}
    category VARCHAR NOT NULL, -- The turn's departure type, arrival type and body.
    size VARCHAR, -- Its ICAO size letter.
    airline VARCHAR, -- Its airline's code.
    passengers DOUBLE NOT NULL, -- The whole turn's, as counted in the objective.
{columns of stays}
);

-- The stands that each group of turns needs through each day of each scenario, and those that it can have.
CREATE TABLE study_demand ({study keys}
    grouped_by VARCHAR NOT NULL, -- size, category, or all for all turns together.
    label VARCHAR NOT NULL, -- The size letter or the category.
    accepting INTEGER NOT NULL, -- Stands that accept any of these turns whole.
    peak_needed INTEGER NOT NULL, -- The most that they need at once.
    short_minutes DOUBLE NOT NULL, -- For how long they need more than are available.
    seconds INTEGER[] NOT NULL, -- The moments, counted from the day's start, from which the next three hold. The last is the day's end.
    needed INTEGER[] NOT NULL, -- Stays that are on the ground or within their buffer. Parking counts only for all, and on a temporary stand.
    placed INTEGER[] NOT NULL, -- Those of them at listed stands.
    available INTEGER[] NOT NULL -- Accepting stands that are neither closed nor held by other turns.
);

-- Each unbroken time within a day in which a group of turns needs more stands than are available.
CREATE TABLE study_shortfalls ({study keys}
    grouped_by VARCHAR NOT NULL, -- As in study_demand.
    label VARCHAR NOT NULL, -- As in study_demand.
    start_time TIMESTAMP NOT NULL, -- Start, on the airport's clock.
    end_time TIMESTAMP NOT NULL, -- End, on the airport's clock.
    start_utc TIMESTAMP NOT NULL, -- Start, in UTC.
    end_utc TIMESTAMP NOT NULL, -- End, in UTC.
    minutes DOUBLE NOT NULL, -- For how long.
    stands INTEGER NOT NULL -- The most that are lacking at once.
);

-- As warnings, for each day of each scenario, and the rules that the logged stands break.
CREATE TABLE study_warnings ({study keys}
    broken_rule BOOLEAN NOT NULL, -- flown breaks a rule here, and the code names it.
{columns of warnings}
);

-- What gate-opt advise found. The figures are sums over the days, each planned alone.
CREATE TABLE advice (
    airport VARCHAR NOT NULL, -- The airport's code.
    first_day DATE NOT NULL, -- The first day that it is for.
    last_day DATE NOT NULL, -- The last.
    scenario VARCHAR NOT NULL, -- base, or a study and one of its scenarios, such as summer:works.
    kind VARCHAR NOT NULL, -- base for the stands as they are, addition, conversion or spare.
    rank INTEGER NOT NULL, -- An addition's number of new stands, or a conversion's place from the best.
    stands VARCHAR[] NOT NULL, -- The stands that the new ones are like, the one to convert, or those that can be closed.
    change VARCHAR, -- A conversion in words.
    cells VARCHAR, -- As JSON, a conversion's new cells of the gates file.
    turns INTEGER, -- Turns on the ground during each day. For spare, this and the other figures are with those stands closed.
    temporary INTEGER, -- Those that arrive at or leave from a temporary stand.
    pier_service DOUBLE, -- The share of passengers who use a contact gate; without passengers, of turns.
    objective DOUBLE, -- The objective F.
    proven BOOLEAN NOT NULL, -- Nothing of its sort is better by more than the margin; for spare, no larger set can be closed.
    margin DOUBLE NOT NULL, -- The difference in the objective below which two choices count as equal.
    without_ties BOOLEAN NOT NULL, -- The margin is widened, so that slight differences of cost and walk do not count.
    days INTEGER NOT NULL, -- The days of the range that have arrivals.
    description VARCHAR NOT NULL, -- What the scenario changes.
    synthetic BOOLEAN NOT NULL, -- The scenario has growth, so some of its turns are made up.
    settings VARCHAR NOT NULL, -- Every setting, as JSON.
    advised_utc TIMESTAMP NOT NULL, -- When it was stored, in UTC.
    peak_temporary INTEGER, -- The highest of the days' peaks. From here on, NULL before version 0.4.
    tows INTEGER, -- Tows within each day.
    expected_conflicts DOUBLE, -- As in kpis.
    least_saving DOUBLE, -- These stands lower the best objective by at least this much; NULL for spare.
    most_saving DOUBLE, -- No choice of its sort lowers it by more. For base, the gap of its own plans.
    stand_details VARCHAR[] -- What each of the stands is, in words.
);
