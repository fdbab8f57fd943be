# Steering by table 6.1 of Chatterjee, Rakshit and Singh (2013). The book gives no corners for its sets.
inputs:  # pixels from the middle of the picture to the path's edge on each side, of 80
  left: {small: [0, 0, 40], medium: [0, 40, 80], large: [40, 80, 80]}
  right: {small: [0, 0, 40], medium: [0, 40, 80], large: [40, 80, 80]}
outputs: [speed, steering_deg]  # a share of the top speed; 90 is straight ahead, and more is to the left
rules:
  - [small, small, 0.9, 90]
  - [small, medium, 0.5, 67]
  - [small, large, 0.1, 45]
  - [medium, small, 0.5, 112]
  - [medium, medium, 0.9, 90]
  - [medium, large, 0.5, 67]
  - [large, small, 0.1, 135]
  - [large, medium, 0.5, 112]
  - [large, large, 0.9, 90]
