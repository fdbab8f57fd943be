description: A simulated webcam over the field, whose corners are clicked for you.
include:
  - ../../../brains/field-view.yaml
actors:
  overhead:
    use: minefield-camera
    params:
      robot: ${robot}
      chassis: ${chassis}
    inputs:
      scenery: world.scenery
      viewpoint: world.viewpoint
  viewer:
    inputs:
      marks: overhead.click
