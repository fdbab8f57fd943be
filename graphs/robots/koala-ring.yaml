# A Koala's infrared sensors, L0 to L7 and then R0 to R7, as if round the rim of a disc. Measure your own.
bearings_deg: [7, 21, 35, 50, 68, 90, 125, 165, -7, -21, -35, -50, -68, -90, -125, -165]
# Shares of full scale from which a direction is obstructed: 16 cm in front, 7 cm at the sides.
thresholds: [0.17, 0.17, 0.2, 0.26, 0.36, 0.55, 0.7, 0.7, 0.17, 0.17, 0.2, 0.26, 0.36, 0.55, 0.7, 0.7]
nearest: 0.05   # metres up to which a sensor reads full scale
farthest: 0.2   # beyond this it is not believed
power: 1.56     # in between, a reading falls with this power of the distance
