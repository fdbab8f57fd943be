"""Many virtual runs: sweeps and tuning, on this machine's cores or on a Dask cluster."""
