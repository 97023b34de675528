"""The result without the covariates, to stand beside the adjusted one."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import wraps
from typing import Any, TypeVar, cast

from ..errors import InputError
from ..job import Job
from ..result import Result

Test = TypeVar("Test", bound=Callable[..., Result])

# So few draws settle a clear case. One near the significance level gets them all.
_QUICK_DRAWS, _NEAR = 199, 4


def with_plain_result(test: Test) -> Test:
    @wraps(test)
    def both(*arguments: Any, **options: Any) -> Result:
        if options.get("covariates") is None:
            return test(*arguments, **options)
        given, options = (
            list(map(_reusable, arguments)),
            {k: _reusable(v) for k, v in options.items()},
        )
        first, second = Job(options.pop("progress", None)).split(5, 1)
        result = test(*given, **options, progress=first.report)
        values = dict(result.values)
        if "covariates" in result.settings:
            options.update(covariates=None, log=None, progress=second.report)
            options.update(_dataset=result.dataset)
            draws, alpha = result.settings["permutations"], result.settings["alpha"]
            with suppress(InputError):
                plain = test(*given, **{**options, "permutations": min(draws, _QUICK_DRAWS)})
                if draws > _QUICK_DRAWS and alpha / _NEAR < plain.p_value < max(
                    alpha * _NEAR, 0.02
                ):
                    plain = test(*given, **options)
                values.update(
                    plain_verdict=plain.verdict,
                    plain_p_value=plain.p_value,
                    plain_draws=plain.settings["permutations"],
                )
        second.report(1.0)
        return replace(result, values=values)

    return cast(Test, both)


def _reusable(value: Any) -> Any:
    return list(value) if isinstance(value, Iterator) else value
