"""Live runs: a launcher, a supervisor on each host, and a worker process for each actor."""
