"""`Job.map` on other processes. Imported only for a process pool or a Dask client."""
