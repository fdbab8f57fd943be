description: A simulated webcam over the field, whose corners are clicked for you.
include:
  - ../../../../brains/minesweeper/field-view.yaml
actors:
  overhead:
    use: minefield-camera
    params:
      robot: ${robot}
      chassis: ${chassis}
      measured: ${measured}
      errors: ${errors}
      flaws: {rocking_deg: 0}  # it stands on a tripod
    inputs:
      scenery: world.scenery
      viewpoint: world.viewpoint
  viewer:
    inputs:
      marks: overhead.click
