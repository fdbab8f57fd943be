actors:
  caller:
    use: round_trip_actors:Caller
    inputs: {reply: answerer.reply}
  answerer:
    use: round_trip_actors:Answerer
    inputs: {floats: caller.floats, frame: caller.frame}
