# The simulated base, which has the wheels of the mouse. Lengths are in metres.
wheels:
  diameter: 0.074
  track: 0.10
  counts_per_turn: 2048
