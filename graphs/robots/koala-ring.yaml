# A Koala's infrared sensors, L0 to L7 and then R0 to R7, as if round the rim of a disc. The bearings follow
# the Koala of Webots, and the order is a guess: measure your own.
bearings_deg: [5, 12, 21, 43, 77, 102, 134, 168, -5, -12, -21, -43, -77, -102, -134, -168]
# Shares of full scale from which a direction is obstructed: 16 cm in front, 7 cm at the sides.
thresholds: [0.17, 0.17, 0.17, 0.22, 0.4, 0.55, 0.7, 0.7, 0.17, 0.17, 0.17, 0.22, 0.4, 0.55, 0.7, 0.7]
nearest: 0.05   # metres up to which a sensor reads full scale
farthest: 0.2   # beyond this it is not believed
power: 1.56     # in between, a reading falls with this power of the distance
