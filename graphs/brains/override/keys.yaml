description: The dashboard's keys take the wheels from a mission whose motors obey pilot.command.
actors:
  operator:
    use: operator
  mux:
    use: command-mux
    host: onboard
    inputs:
      mission: pilot.command
      operator: operator.command
  motors:
    inputs:
      command: mux.command
