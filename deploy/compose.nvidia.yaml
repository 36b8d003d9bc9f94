# One NVIDIA GPU for each worker: `deploy/up --nvidia`. It needs the NVIDIA Container Toolkit.
# Each container sees only its own card, so both say `--gpu 0`. Vulkan comes with `graphics`.
# The workers prepare and analyse their jobs on all the cores, so any limit should leave each about 8.

x-command: &command
  - worker
  - --gpu=0
  - --require-hardware
  - --checkpoint-every=${PINSCAPE_CHECKPOINT_EVERY:-300}

services:
  worker-0:
    command: *command
    deploy:
      resources:
        reservations:
          devices:
            - driver: nvidia
              device_ids: ["${PINSCAPE_FIRST_GPU:-0}"]
              capabilities: [gpu, compute, graphics, utility]

  worker-1:
    command: *command
    deploy:
      resources:
        reservations:
          devices:
            - driver: nvidia
              device_ids: ["${PINSCAPE_SECOND_GPU:-1}"]
              capabilities: [gpu, compute, graphics, utility]
