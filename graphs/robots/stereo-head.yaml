# A pan, tilt and vergence head. Lengths are in metres.
baseline: 0.15  # between the two vergence axes
rise: 0.03      # of the lenses above the tilt axis
reach: 0.02     # of each lens before its vergence axis
