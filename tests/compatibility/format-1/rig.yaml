args:
  period: 0.05
actors:
  sensor:
    use: rover:Sensor
    host: onboard
    params: {period: ${period}}
