description: A real line follower on an Arduino with Clew's firmware, a Sharp ranger on a servo, and a camera.
args:
  robot: ../../robots/line.yaml
include:
  - {graph: ../base.yaml, args: {rig: arduino}}
  - parts/camera.yaml
actors:
  motors:
    params:
      servos:
        pan: {channel: 1, speed_deg: 300}
    inputs:
      aim: scanner.aim
  scanner:
    inputs:
      head: motors.head
      ranges: motors.ranger
