description: Any base, simulated or real. It obeys pilot.command and offers motors.counts.
args:
  rig: sim  # sim, or a base such as gpio, or your own as module:Class
include:
  - {graph: "base/${rig}.yaml", otherwise: base/real.yaml}
