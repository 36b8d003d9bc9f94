-- Names that start with an underscore are private; ../views.sql is the interface.
-- Times are seconds since 1970 on the database's clock.

CREATE VIEW _clock AS SELECT (julianday('now') - 2440587.5) * 86400.0 AS now;

-- One row.
CREATE TABLE _service (
    -- Keeps this database's checkpoints apart from others' in a shared bucket.
    instance TEXT NOT NULL,
    -- Since when workers have had a coordinator to talk to without a break.
    up_since DOUBLE PRECISION NOT NULL,
    seen_at DOUBLE PRECISION NOT NULL
);
INSERT INTO _service VALUES (lower(hex(randomblob(8))), 0, 0);

CREATE TABLE _sweep (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL UNIQUE,
    priority BIGINT NOT NULL,
    -- Counts the submissions under this name.
    revision BIGINT NOT NULL,
    submitted_at DOUBLE PRECISION NOT NULL,
    xi_nm DOUBLE PRECISION,
    lambda_nm DOUBLE PRECISION,
    tesla_per_hc2 DOUBLE PRECISION,
    ma_cm2_per_j0 DOUBLE PRECISION
);

-- What a job is. It never changes.
CREATE TABLE _spec (
    job_id INTEGER PRIMARY KEY,
    identity BLOB NOT NULL UNIQUE,
    protocol TEXT NOT NULL,
    seed BIGINT NOT NULL,
    replica BIGINT NOT NULL,
    b_effective DOUBLE PRECISION NOT NULL,
    gamma DOUBLE PRECISION NOT NULL,
    temperature DOUBLE PRECISION NOT NULL,
    epsilon DOUBLE PRECISION NOT NULL,
    -- The cost of one t0, in cells at the paper's spacing.
    cost DOUBLE PRECISION NOT NULL,
    prior_time DOUBLE PRECISION NOT NULL,
    -- A pinscape.v1.JobSpec.
    message BLOB NOT NULL
);

-- Where a job stands. The columns from token on describe its latest attempt.
CREATE TABLE _job (
    id INTEGER PRIMARY KEY,
    numerics BIGINT NOT NULL,
    cells BIGINT NOT NULL,
    priority BIGINT NOT NULL,
    state TEXT NOT NULL DEFAULT 'queued',
    attempts BIGINT NOT NULL DEFAULT 0,
    failures BIGINT NOT NULL DEFAULT 0,
    -- Workers lost since the last checkpoint.
    losses BIGINT NOT NULL DEFAULT 0,
    token TEXT,
    worker_id TEXT,
    started_at DOUBLE PRECISION,
    seen_at DOUBLE PRECISION,
    lease_seconds DOUBLE PRECISION,
    phase TEXT,
    simulated_time DOUBLE PRECISION,
    expected_time DOUBLE PRECISION,
    t0_per_second DOUBLE PRECISION,
    ending TEXT,
    error TEXT
);
CREATE INDEX _job_queued ON _job (numerics, priority DESC, id) WHERE state = 'queued';
CREATE INDEX _job_running ON _job (worker_id) WHERE state = 'running';
CREATE UNIQUE INDEX _job_token ON _job (token) WHERE token IS NOT NULL;

-- A point of a sweep, with the nominal values that its job's identity ignores.
CREATE TABLE _member (
    sweep_id BIGINT NOT NULL,
    job_id BIGINT NOT NULL,
    -- A hash of the nominal values: two points may be one job.
    point BIGINT NOT NULL,
    -- The latest submission that had this point.
    revision BIGINT NOT NULL,
    cancelled BIGINT NOT NULL,
    -- A hash of all that cannot be swept: box, mesh, protocol and so on.
    setup TEXT NOT NULL,
    a DOUBLE PRECISION,
    n_p DOUBLE PRECISION,
    b DOUBLE PRECISION NOT NULL,
    spread DOUBLE PRECISION,
    column_diameter DOUBLE PRECISION,
    column_density DOUBLE PRECISION,
    PRIMARY KEY (job_id, sweep_id, point)
);
CREATE INDEX _member_sweep ON _member (sweep_id);

CREATE TABLE _worker (
    id TEXT PRIMARY KEY,
    host TEXT NOT NULL,
    device TEXT NOT NULL,
    driver TEXT NOT NULL,
    version TEXT NOT NULL,
    numerics BIGINT NOT NULL,
    max_cells BIGINT NOT NULL,
    started_at DOUBLE PRECISION NOT NULL,
    seen_at DOUBLE PRECISION NOT NULL,
    -- Without news by then it counts as gone.
    present_until DOUBLE PRECISION NOT NULL
);

-- Attempts that have ended.
CREATE TABLE _attempt (
    job_id BIGINT NOT NULL,
    attempt BIGINT NOT NULL,
    worker_id TEXT NOT NULL,
    started_at DOUBLE PRECISION NOT NULL,
    ended_at DOUBLE PRECISION NOT NULL,
    ending TEXT NOT NULL,
    error TEXT,
    PRIMARY KEY (job_id, attempt)
);

CREATE TRIGGER _record_attempt AFTER UPDATE OF state ON _job
WHEN OLD.state = 'running' AND NEW.state <> 'running'
BEGIN
    INSERT INTO _attempt
    VALUES (OLD.id, OLD.attempts, OLD.worker_id, OLD.started_at, NEW.seen_at, NEW.ending, NEW.error);
END;

CREATE TABLE _checkpoint (
    job_id BIGINT NOT NULL,
    attempt BIGINT NOT NULL,
    sequence BIGINT NOT NULL,
    PRIMARY KEY (job_id, attempt, sequence)
);

CREATE TABLE _result (
    job_id INTEGER PRIMARY KEY,
    status TEXT NOT NULL,
    j_c DOUBLE PRECISION,
    j_c_error DOUBLE PRECISION,
    -- Many builds of SQLite have no ln().
    ln_j_c DOUBLE PRECISION,
    ln_b DOUBLE PRECISION,
    vortices BIGINT NOT NULL,
    inclusions BIGINT NOT NULL,
    size_x DOUBLE PRECISION NOT NULL,
    size_y DOUBLE PRECISION NOT NULL,
    size_z DOUBLE PRECISION NOT NULL,
    mesh_x BIGINT NOT NULL,
    mesh_y BIGINT NOT NULL,
    mesh_z BIGINT NOT NULL,
    e_criterion_slope DOUBLE PRECISION,
    volume_fraction DOUBLE PRECISION NOT NULL,
    snapshots BIGINT NOT NULL,
    nu_fill DOUBLE PRECISION,
    nu_1 DOUBLE PRECISION,
    nu_2 DOUBLE PRECISION,
    nu_3 DOUBLE PRECISION,
    defect_density DOUBLE PRECISION,
    segment_length DOUBLE PRECISION,
    u_parallel DOUBLE PRECISION,
    u_perp DOUBLE PRECISION,
    s_x DOUBLE PRECISION,
    s_y DOUBLE PRECISION,
    f_p DOUBLE PRECISION,
    f_mean DOUBLE PRECISION,
    period DOUBLE PRECISION,
    x_trap DOUBLE PRECISION,
    x_release DOUBLE PRECISION
);

CREATE TABLE _iv_point (
    job_id BIGINT NOT NULL,
    step BIGINT NOT NULL,
    descent BIGINT NOT NULL,
    j DOUBLE PRECISION NOT NULL,
    j_error DOUBLE PRECISION NOT NULL,
    e DOUBLE PRECISION NOT NULL,
    e_error DOUBLE PRECISION NOT NULL,
    PRIMARY KEY (job_id, step)
);

-- A finished job's other curves; the views name x, y and y2 for each kind.
CREATE TABLE _curve_point (
    job_id BIGINT NOT NULL,
    kind TEXT NOT NULL,
    n BIGINT NOT NULL,
    x DOUBLE PRECISION,
    y DOUBLE PRECISION NOT NULL,
    y2 DOUBLE PRECISION,
    PRIMARY KEY (job_id, kind, n)
);

-- Scenes and fields, in parts that fit a message.
CREATE TABLE _artifact (
    job_id BIGINT NOT NULL,
    kind TEXT NOT NULL,
    attempt BIGINT NOT NULL,
    part BIGINT NOT NULL,
    data BLOB NOT NULL,
    PRIMARY KEY (job_id, kind, attempt, part)
);
