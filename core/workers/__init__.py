"""`Job.map` on other processes. Imported only for a process pool or a Dask client.

The work and its items are pickled once (`packing`), and put where the workers can read them
(`pool` or `cluster`). The caller then submits ranges of items (`remote`), each of which is one
task for a worker (`task`). The pool or Dask decides where and when a task runs.
"""
