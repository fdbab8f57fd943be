description: An ordinary camera on the head.
include: nxt-webcam.yaml
