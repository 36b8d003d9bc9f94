#!/usr/bin/env bash
# One worker for each GPU. Shortly before the walltime they save checkpoints and hand their jobs
# back, and the batch job queues itself again. A worker leaves when there is no work left, or after ten minutes
# without a job or without the coordinator.
#
#   export PINSCAPE_COORDINATOR=https://head:50051 PINSCAPE_TOKEN_FILE=$HOME/worker.token
#   export PINSCAPE_TLS_CA=$HOME/head.pem    # unless the nodes trust the certificate already
#   sbatch --ntasks=8 --time=12:00:00 deploy/slurm/workers.sbatch [WORKER FLAGS]
#
# WORKER FLAGS replace `--gpu 0 --require-hardware`. PINSCAPE_WORKER names the binary if it is not on the PATH,
# and PINSCAPE_IDLE_TIMEOUT changes the ten minutes, in seconds.
# PINSCAPE_SIF names an Apptainer image to run the workers in, and PINSCAPE_SIF_FLAGS replaces its `--nv`.

#SBATCH --job-name=pinscape
#SBATCH --ntasks=1
#SBATCH --gpus-per-task=1
# A GPU worker prepares and analyses its jobs on the CPU, and with fewer cores the card waits.
#SBATCH --cpus-per-task=8
#SBATCH --mem-per-cpu=1G
#SBATCH --time=4:00:00
#SBATCH --signal=B:USR1@180
#SBATCH --requeue
#SBATCH --open-mode=append

set -uo pipefail
: "${PINSCAPE_COORDINATOR:?export the URL of the coordinator before sbatch}"
# Each task is given one GPU, which is then its GPU 0.
(($#)) || set -- --gpu 0 --require-hardware
# Keeps Mesa from looking for a desktop.
export NODEVICE_SELECT=1

worker=("${PINSCAPE_WORKER:-worker}")
if [[ -n ${PINSCAPE_SIF:-} ]]; then
    read -ra flags <<<"${PINSCAPE_SIF_FLAGS---nv}"
    for name in PINSCAPE_TOKEN_FILE PINSCAPE_TLS_CA; do
        [[ -n ${!name:-} ]] || continue
        # A symbolic link on the way to it may lie outside all that the container sees.
        file=$(realpath -e -- "${!name}") || exit 2
        export "$name=$file"
        # Its folder, so that a token file that is replaced is seen too.
        flags+=(--bind "$(dirname "$file")")
    done
    worker=(apptainer exec "${flags[@]}" "$PINSCAPE_SIF" worker)
fi

is_out_of_time=false
# shellcheck disable=SC2317
hand_back() {
    is_out_of_time=true
    echo "the walltime is near: the workers save their checkpoints"
    # Through scancel, because srun answers SIGTERM by killing its tasks.
    scancel --signal=TERM "$SLURM_JOB_ID"
}
trap hand_back USR1

# One failed GPU does not stop the others.
srun --label --kill-on-bad-exit=0 --wait=0 --cpus-per-task="${SLURM_CPUS_PER_TASK:-1}" \
    "${worker[@]}" --exit-when-idle --idle-timeout "${PINSCAPE_IDLE_TIMEOUT:-600}" --grace 150 "$@" &
workers=$!

# A signal ends `wait` early.
wait "$workers"
status=$?
if $is_out_of_time; then
    wait "$workers"
    status=$?
    # 3: the coordinator was never reached, and the next turn would fare no better.
    ((status == 3)) || exec scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
