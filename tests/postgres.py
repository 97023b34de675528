"""A PostgreSQL server with PostGIS on loopback, which lives as long as a `with` block."""

import os
import secrets
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

# PostgreSQL refuses to run as root.
ACCOUNT = {"user": "postgres", "group": "postgres", "extra_groups": []} if os.getuid() == 0 else {}


class Server:
    def __init__(self, programs, port, password):
        self.programs, self.port, self.password = programs, port, password

    def login(self, host="127.0.0.1", database="postgres", user="owner"):
        return f"dbname='{database}' host={host} port={self.port} user='{user}' " + (
            f"password='{self.password}'"
        )

    def table(self, name, schema="public", key="", geometry="geom", **login):
        """As Processing takes it."""
        name = ".".join('"' + part.replace('"', '\\"') + '"' for part in (schema, name) if part)
        parts = [self.login(**login), key and f"key='{key}'", f"table={name}"]
        return "postgres://" + " ".join(filter(None, [*parts, geometry and f"({geometry})"]))

    def client(self, **login):
        return [self.programs / "psql", "-XqAt", "-v", "ON_ERROR_STOP=1", self.login(**login)]

    def sql(self, statements, **login):
        """The answer's rows, from a client that has nothing to do with QGIS."""
        return _call(*self.client(**login), "-c", statements).splitlines()


@contextmanager
def running():
    found = Path("/usr/share/postgresql").glob("*/extension/postgis.control")
    versions = [int(path.parts[-3]) for path in found]
    assert versions, "PostGIS is missing. scripts/test --all installs it."
    programs = Path(f"/usr/lib/postgresql/{max(versions)}/bin")
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        server = Server(programs, free.getsockname()[1], secrets.token_hex(8))
    with tempfile.TemporaryDirectory() as folder:
        data, password = Path(folder, "data"), Path(folder, "password")
        password.write_text(server.password)
        for path in (folder, password) if ACCOUNT else ():
            shutil.chown(path, ACCOUNT["user"])
        options = ["-N", "-Uowner", "-Amd5", f"--pwfile={password}", "-EUTF8", "--no-locale"]
        _call(programs / "initdb", *options, data, cwd=folder, **ACCOUNT)
        control = [programs / "pg_ctl", "-D", data, "-l", Path(folder, "log")]
        settings = f"-F -h 127.0.0.1 -p {server.port} -k '' -c dynamic_shared_memory_type=mmap"
        _call(*control, "-o", settings, "start", cwd=folder, **ACCOUNT)
        try:
            server.sql("CREATE EXTENSION postgis")
            yield server
        finally:
            _call(*control, "-m", "immediate", "stop", cwd=folder, **ACCOUNT)


def _call(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout
