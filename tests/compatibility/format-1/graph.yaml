description: A user's graph, as written for the first release.
args:
  gain: 1
include: [rig.yaml]
actors:
  filter:
    use: rover:Filter
    restart: always
    backoff: 0.01
    params:
      gain: ${gain}
      offsets: offsets.txt
      robot: {wheels: {track: 0.25}}
    inputs:
      reading: {from: sensor.reading, keep: all, queue: 50, delay: 0.001}
  judge:
    use: rover:Judge
    inputs: {pose: filter.pose, picture: sensor.picture}
