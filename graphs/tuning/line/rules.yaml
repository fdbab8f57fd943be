# Steering by lesson 9 of Chatterjee, Rakshit and Singh (2013). The sets are crisp, so one rule fires at a time.
inputs:  # pixels from the middle of the picture to the path's edge on each side, of 80
  left: {none: [0, 0, 1.99, 2], some: [1.99, 2, 80, 80]}
  right: {none: [0, 0, 1.99, 2], some: [1.99, 2, 80, 80]}
outputs: [left_wheel, right_wheel]  # shares of the top speed
rules:
  - [some, some, 1, 1]
  - [some, none, 0, 0.5]
  - [none, some, 0.5, 0]
  - [none, none, 0.5, 0.5]  # a line too thin to count, straight ahead
