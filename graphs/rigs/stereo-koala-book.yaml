description: The Koala of Chatterjee et al., with two cameras on its four-servo head.
include:
  - parts/stereo-cameras.yaml
  - base-koala-book.yaml
actors:
  motors:
    inputs:
      aim: surveyor.aim
  surveyor:
    inputs:
      head: motors.head
