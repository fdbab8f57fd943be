# Settings of the graph `slam` under which the supervisors are trained. The world has a handful of landmarks in
# sight. With only one, the fitness rewards a supervisor that takes the noise to be far too small.
generate: 100
filter: standard
adapt: fuzzy
# The fitness is in squared variances, so a much larger error would leave only the first scan to count.
assumed_range: 0.25
assumed_bearing_deg: 0.1
# One step to a scan instead of eight, with the same noise in a second, makes a run three times as fast.
world.car: {step_seconds: 0.2, steps_in_a_scan: 1, speed_sigma: 0.106, steer_sigma_deg: 1.06}
slam.speed_sigma: 0.106
slam.steer_sigma_deg: 1.06
