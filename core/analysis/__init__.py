"""The steps that the tests share. Each returns the value that the next one takes.

1. `run.start` checks the settings and returns a `Run`.
2. `data`, `rates` and `kinds` prepare the map and read what each unit holds, as `Data`.
3. `null` decides which units may trade places, and returns the `Null` that makes the draws.
4. The test's own function measures its statistic on the observed data and on the draws.
5. `results` concludes, and repeats step 4 without the covariates if there were any.

`rings`, `local` and `clusters` add the scale and the map for the tests that have them.
"""
