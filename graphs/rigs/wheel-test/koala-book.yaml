description: The koala-book base alone, since its owner holds the tape measure.
include:
  - ../base-koala-book.yaml
