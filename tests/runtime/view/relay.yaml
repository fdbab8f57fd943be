actors:
  eye:
    use: relay:Eye
  meter:
    use: relay:Meter
    restart: always
    inputs:
      frames: {from: eye.frames, delay: 0.02}
  judge:
    use: relay:Judge
    inputs:
      reading: {from: meter.reading, delay: 0.02}
