"""Turn a result into styled layers and files. A run writes all of its outputs or none.

`writing.Writer` is the entry point. Before the run, it turns each destination into a `Place` and
has `destinations` refuse the harmful ones. After the run, it writes each `Sheet` to a temporary
place that `staging` provides. Only when all are complete do they replace what was there.
"""
