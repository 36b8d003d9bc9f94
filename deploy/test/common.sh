# shellcheck shell=bash
# Shared by the deployment tests.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
# shellcheck disable=SC2034
target=${CARGO_TARGET_DIR:-$root/target}

fail() {
    echo "FAILED: $*" >&2
    exit 1
}

# await SECONDS WHAT COMMAND...
await() {
    local deadline=$((SECONDS + $1)) what=$2
    shift 2
    until "$@"; do
        ((SECONDS < deadline)) || fail "timed out before $what"
        sleep 2
    done
    echo "ok: $what"
}

# holds QUERY: whether its one value is above 0. The test defines `sql QUERY`, which prints CSV.
holds() {
    local value
    value=$(sql "$1" | tail -n 1 | tr -d '\r')
    [[ $value =~ ^[1-9] ]]
}

expect() {
    holds "$2" || fail "it is not so that $1"
    echo "ok: $1"
}

# sweep NAME SEEDS MEASURE: small jobs whose length is set by MEASURE, in t0.
sweep() {
    cat <<END
name = "$1"
[sweep]
a = 4
n_p = 0.004
B = 0.1
seed = $2
[sample]
size = [12.5, 12.5, 3.125]
[protocol]
currents = [0.1]
anneal = 50
settle = 50
measure = $3
END
}
