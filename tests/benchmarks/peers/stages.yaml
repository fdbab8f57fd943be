actors:
  source: {use: "with_clew:Source"}
  second: {use: "with_clew:Stage", inputs: {count: source.out}}
  third: {use: "with_clew:Stage", inputs: {count: second.out}}
  fourth: {use: "with_clew:Stage", inputs: {count: third.out}}
  sink: {use: "with_clew:Sink", inputs: {count: fourth.out}}
