-- Means, fits and ratios as coordinator/src/fits works them out, and each submission's own text.

-- 0 until _mean, _fit and _check have taken the result in. ln_j_c, ln_b and ln_rest are no longer written.
ALTER TABLE _result ADD COLUMN is_fitted BIGINT NOT NULL DEFAULT 0;
CREATE INDEX _result_unfitted ON _result (job_id) WHERE is_fitted = 0;

-- A point of a curve, averaged over its replicas and seeds.
CREATE TABLE _mean (
    sweep_id BIGINT NOT NULL,
    -- A hash of all that the points of a curve share.
    curve BIGINT NOT NULL,
    -- 0: of all the curve's jobs. 1: of those of the latest submission. 2: these are the same.
    twin BIGINT NOT NULL,
    -- One of its rows in _member.
    job_id BIGINT NOT NULL,
    point BIGINT NOT NULL,
    has_latest BIGINT NOT NULL,
    seeds BIGINT NOT NULL,
    seeds_measured BIGINT NOT NULL,
    jobs BIGINT NOT NULL,
    status TEXT NOT NULL,
    caveats BIGINT NOT NULL,
    size_x DOUBLE PRECISION,
    size_y DOUBLE PRECISION,
    size_z DOUBLE PRECISION,
    j_c DOUBLE PRECISION,
    j_c_error DOUBLE PRECISION,
    j_depinning DOUBLE PRECISION,
    j_depinning_error DOUBLE PRECISION,
    n_value DOUBLE PRECISION,
    n_value_error DOUBLE PRECISION,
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
    volume_fraction DOUBLE PRECISION,
    filling DOUBLE PRECISION
);
CREATE INDEX _mean_curve ON _mean (sweep_id, curve);

-- A curve's power law, and the form of its pinning force. The columns that _mean has too mean the same.
CREATE TABLE _fit (
    sweep_id BIGINT NOT NULL,
    curve BIGINT NOT NULL,
    twin BIGINT NOT NULL,
    -- All its jobs, as little-endian 64-bit numbers.
    job_ids {bytes} NOT NULL,
    job_id BIGINT NOT NULL,
    point BIGINT NOT NULL,
    has_latest BIGINT NOT NULL,
    points BIGINT NOT NULL,
    is_power_law BIGINT,
    reason TEXT,
    volume_fraction DOUBLE PRECISION,
    alpha DOUBLE PRECISION,
    alpha_error DOUBLE PRECISION,
    misfit DOUBLE PRECISION,
    force_has_latest BIGINT NOT NULL,
    force_points BIGINT NOT NULL,
    force_reason TEXT,
    p DOUBLE PRECISION,
    p_error DOUBLE PRECISION,
    q DOUBLE PRECISION,
    q_error DOUBLE PRECISION,
    peak DOUBLE PRECISION,
    peak_error DOUBLE PRECISION,
    ln_amplitude DOUBLE PRECISION
);
CREATE INDEX _fit_curve ON _fit (sweep_id, curve);

-- The same in all rows of one comparison.
ALTER TABLE _check ADD COLUMN ratio DOUBLE PRECISION;
ALTER TABLE _check ADD COLUMN ratio_error DOUBLE PRECISION;
CREATE INDEX _check_compared ON _check (compared_id);
-- What is left of comparisons whose jobs were deleted.
DELETE FROM _check WHERE (sweep_id, job_id, cause) IN (
    SELECT sweep_id, job_id, cause FROM _check c WHERE NOT EXISTS (SELECT 1 FROM _job WHERE id = c.compared_id)
);
-- The sweep that has the check's jobs.
ALTER TABLE _check ADD COLUMN holder_id BIGINT;
UPDATE _check SET holder_id = (
    SELECT holder.id FROM _sweep checked JOIN _sweep holder ON holder.name = rtrim(substr(checked.name, 1, 92)) || ' (check)'
    WHERE checked.id = _check.sweep_id
);

-- Earlier schemas' submissions have no row.
CREATE TABLE _submission (
    sweep_id BIGINT NOT NULL,
    revision BIGINT NOT NULL,
    submitted_at DOUBLE PRECISION NOT NULL,
    priority BIGINT NOT NULL,
    -- The sweep file as it was written, and its material as it was resolved.
    text TEXT,
    material TEXT,
    version TEXT NOT NULL,
    source_commit TEXT,
    PRIMARY KEY (sweep_id, revision)
);
