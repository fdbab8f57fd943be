# Avoidance by table 6.2 of Chatterjee, Rakshit and Singh (2013). The book gives no corners for its sets.
# The steering counts only while the way ahead is blocked. Otherwise the robot makes for its path.
inputs:  # metres from the middle of the axle to the nearest obstacle
  left: {near: [0.15, 0.15, 0.3], middling: [0.15, 0.3, 0.45], far: [0.3, 0.45, 0.45]}
  front: {near: [0.15, 0.15, 0.3], middling: [0.15, 0.3, 0.45], far: [0.3, 0.45, 0.45]}
  right: {near: [0.15, 0.15, 0.3], middling: [0.15, 0.3, 0.45], far: [0.3, 0.45, 0.45]}
outputs: [speed, steering_deg]  # a share of the top speed; 90 is straight ahead, and more is to the left
rules:
  - [far, far, far, 0.8, 0]
  - [far, far, middling, 0.8, 90]
  - [far, far, near, 0.7, 90]
  - [far, middling, far, 0.5, 135]
  - [far, middling, middling, 0.7, 135]
  - [far, middling, near, 0.6, 150]
  - [far, near, far, 0.3, 135]
  - [far, near, middling, 0.5, 135]
  - [far, near, near, 0.4, 160]
  - [middling, far, far, 0.9, 90]
  - [middling, far, middling, 0.8, 90]
  - [middling, far, near, 0.6, 90]
  - [middling, middling, far, 0.7, 50]
  - [middling, middling, middling, 0.3, 90]
  - [middling, middling, near, 0.2, 105]
  - [middling, near, far, 0.5, 35]
  - [middling, near, middling, 0.2, 105]
  - [middling, near, near, 0.1, 150]
  - [near, far, far, 0.8, 90]
  - [near, far, middling, 0.7, 90]
  - [near, far, near, 0.6, 90]
  - [near, middling, far, 0.5, 40]
  - [near, middling, middling, 0.2, 25]
  - [near, middling, near, 0.1, 90]
  - [near, near, far, 0.4, 30]
  - [near, near, middling, 0.1, 15]
  - [near, near, near, 0, 90]
