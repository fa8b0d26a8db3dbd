"""A PostGIS server of the tests' own, reached only through a socket in its own folder."""

import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path


class Server:
    def __init__(self, folder, programs):
        self.folder, self._programs = folder, programs
        self.connection = f"dbname='postgres' host='{folder}' port=5432 user='kfs'"

    def call(self, program, *arguments):
        user = "nobody" if os.getuid() == 0 else None  # the server refuses to run as root
        command = [self._programs / program, *map(str, arguments)]
        done = subprocess.run(
            command, user=user, cwd=self.folder, env={}, capture_output=True, encoding="utf-8"
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    def sql(self, text):
        """The lines that psql prints."""
        where = ("-h", self.folder, "-U", "kfs", "-d", "postgres")
        return self.call("psql", *where, "-XAtq", "-v", "ON_ERROR_STOP=1", "-c", text).splitlines()

    def tables(self):
        names = "SELECT tablename FROM pg_tables WHERE schemaname = 'public' ORDER BY 1"
        return [name for name in self.sql(names) if name != "spatial_ref_sys"]


@contextmanager
def postgis():
    programs = max(Path("/usr/lib/postgresql").glob("*/bin/initdb")).parent
    # Not pytest's folder: that is closed to other users, and too long a name for a socket.
    with tempfile.TemporaryDirectory(prefix="kfs-postgis-") as folder:
        if os.getuid() == 0:
            shutil.chown(folder, "nobody")
        server, data = Server(Path(folder), programs), Path(folder, "data")
        server.call("initdb", "-D", data, "-U", "kfs", "-A", "trust", "-E", "UTF8", "--no-sync")
        options = f"-k {folder} -c listen_addresses= -c fsync=off"
        server.call("pg_ctl", "-D", data, "-l", data / "log", "-o", options, "-w", "start")
        try:
            server.sql("CREATE EXTENSION postgis")
            yield server
        finally:
            server.call("pg_ctl", "-D", data, "-m", "immediate", "-w", "stop")
