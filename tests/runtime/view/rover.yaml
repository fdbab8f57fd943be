actors:
  operator:
    use: operator
  rover:
    use: rover:Rover
    inputs:
      command: operator.command
      click: operator.click
