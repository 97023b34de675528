"""The checks for data that can be read, but that would give a confident wrong answer.

A check changes nothing. It returns a `Concern` (see `core/concerns.py`) or None, and the step that
called it tells the journal or refuses the run. A concern has a brief, and so puts a “but” into the
finding, only if what it found could change the verdict. docs/input.md lists them all for users.

=========== ================================================================================
Module      Looks for
=========== ================================================================================
extremes    Codes for missing data, placeholder dates, and values that drive the result
meaning     Numbers that are not what they are used as: codes, bare counts, misread thousands
counts      Cases and populations that are impossible, hidden, NULL for zero, or really rates
stacks      A population or a count that a join has repeated in every row of a unit
groups      A total among the groups, a single group, and a category that means “missing”
repeats     One thing that is counted as several units
layout      Remote units, giants and slivers
neighbours  Hubs, hairline gaps, islands and lonely units
=========== ================================================================================

What cannot be read at all is refused where it is parsed, in `notation.py` and `values.py`.
Before adding a check, consider whether the totals that every run states would expose the fault.
"""
