"""Simulations that measure false alarms, power and accuracy, and print them as tables."""

from __future__ import annotations

import argparse
import inspect
import warnings
from collections.abc import Callable

import calibrate_clusters
import calibrate_covariates
import calibrate_near
import calibrate_scale
import calibrate_scans

from areal_patterns import core

# To add a subcommand, write a function in a module beside this one and list it here. It gets the
# further words of the command line as text, and its docstring is its help.
COMMANDS: dict[str, Callable[..., None]] = {
    "clusters": calibrate_clusters.clusters,
    "covariates": calibrate_covariates.covariates,
    "near": calibrate_near.near,
    "near-on": calibrate_near.near_on,
    "near-limits": calibrate_near.near_limits,
    "populations": calibrate_covariates.populations,
    "variation": calibrate_scans.extra_variation,
    "directions": calibrate_scans.directions,
    "categories": calibrate_scans.rare_categories,
    "scale": calibrate_scale.scale,
    "shapes": calibrate_clusters.shapes,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/calibrate", description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    for name, function in COMMANDS.items():
        text = (inspect.getdoc(function) or "").replace("%", "%%")
        command = commands.add_parser(name, help=text.partition("\n")[0], description=text)
        command.add_argument("words", nargs="*", metavar="ARGUMENT")
    given = parser.parse_args()
    # A simulation that cares about cautions reads them from the result's notes.
    warnings.simplefilter("ignore", core.DataWarning)
    COMMANDS[given.command](*given.words)


if __name__ == "__main__":
    main()
