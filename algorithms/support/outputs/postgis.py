"""Identify tables in PostGIS, and replace a table with its stand-in."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from qgis.core import QgsException, QgsProviderConnectionException, QgsProviderRegistry

from .places import Place

# Without a limit, another client's open transaction would hold up QGIS for ever.
_PATIENCE = "SET LOCAL lock_timeout = '3s'"


def located(place: Place) -> Place:
    """Return the table as its server knows it, whatever host name or service led there."""
    [(started, database, first_schema)] = _execute(
        place,
        "SELECT extract(epoch FROM pg_postmaster_start_time())::text, current_database()::text, "
        "coalesce(current_schema()::text, '')",
    )
    uri = place.uri
    uri.setSchema(uri.schema() or first_schema)
    return place._replace(path=Path(database, uri.schema()), source=uri.uri(False), server=started)


def tables_behind(place: Place) -> list[Place]:
    """Return a layer's own table, and those that it reads if it is a view or a query."""
    source = place.table if place.table.startswith("(") else _name(place)
    # A layer's query is SQL already, and EXPLAIN does not run it.
    query = f"EXPLAIN (VERBOSE, FORMAT JSON) SELECT * FROM {source} AS layer"  # nosec B608
    [(answer,)] = _execute(place, query)
    [plan] = json.loads(answer) if isinstance(answer, str) else answer
    place = located(place)
    return [place, *_scanned(plan["Plan"], place)]


def check(place: Place, stand_in: Place) -> None:
    """Rehearse the replacement, which fails without rights, under a view or while in use."""
    steps = [f"CREATE TABLE {_name(stand_in)} ()", *_swap(place, stand_in)]
    _execute(place, _PATIENCE, *steps, "ROLLBACK")


def replace(stand_ins: Mapping[Place, Place]) -> None:
    steps = [step for pair in stand_ins.items() for step in _swap(*pair)]
    _execute(next(iter(stand_ins)), _PATIENCE, *steps)


def discard(stand_in: Place) -> None:
    _execute(stand_in, _PATIENCE, f"DROP TABLE IF EXISTS {_name(stand_in)}")


def _swap(place: Place, stand_in: Place) -> list[str]:
    return [
        # Without its schema, the name could reach a table further along the search path.
        f"DROP TABLE IF EXISTS {_name(located(place))}",
        f"ALTER TABLE {_name(stand_in)} RENAME TO {_quoted(place.table)}",
    ]


def _scanned(plan: Mapping[str, Any], place: Place) -> Iterator[Place]:
    if "Relation Name" in plan:
        path = Path(place.path.parts[0], plan["Schema"])
        yield place._replace(path=path, table=plan["Relation Name"])
    for step in plan.get("Plans", []):
        yield from _scanned(step, place)


def _name(place: Place) -> str:
    return ".".join(map(_quoted, filter(None, (place.uri.schema(), place.table))))


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _execute(place: Place, *statements: str) -> list[list[Any]]:
    """Run the statements as one transaction, and return the rows of the last."""
    provider = QgsProviderRegistry.instance().providerMetadata("postgres")
    try:
        return provider.createConnection(place.source, {}).executeSql("; ".join(statements))
    except (QgsException, QgsProviderConnectionException) as error:
        # QGIS puts the whole statement before the server's answer.
        answer = str(error).split("ERROR:")[-1]
        raise OSError(answer.partition("HINT:")[0].rstrip("]\n")) from None
