actors:
  caller:
    use: with_clew:Caller
    inputs: {reply: answerer.reply}
  answerer:
    use: with_clew:Answerer
    inputs: {floats: caller.floats, frame: caller.frame}
