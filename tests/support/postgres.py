"""A real PostgreSQL server, and a real PgBouncer before it, on free loopback ports."""

import itertools
import os
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

PASSWORD = "pg-s3cret-word"


def find_binaries():
    on_path = shutil.which("initdb")
    found = [Path(on_path)] if on_path else sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    return found[-1].resolve().parent if found else None


def find_pgbouncer():
    return shutil.which("pgbouncer") or shutil.which("pgbouncer", path="/usr/sbin")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class Postgres:
    def __init__(self, binaries):
        self._binaries = binaries
        self._numbers = itertools.count()
        # The server refuses to run as root.
        self._user = "nobody" if os.geteuid() == 0 else None

    def __enter__(self):
        self._folder = Path(tempfile.mkdtemp(prefix="peakcast-postgres-"))
        self.port = free_port()
        (self._folder / "password").write_text(PASSWORD)
        if self._user:
            shutil.chown(self._folder, self._user)
        self._run(
            "initdb", "-U", "peakcast", "-A", "password", "--pwfile=password", "-E", "UTF8", "--no-sync"
        )
        self.start()
        return self

    def __exit__(self, *exception):
        self.stop()
        shutil.rmtree(self._folder)

    def start(self):
        options = f"-h 127.0.0.1 -p {self.port} -k '' -c fsync=off"
        self._run("pg_ctl", "start", "-w", "-l", "log", "-o", options)

    def stop(self):
        self._run("pg_ctl", "stop", "-w", "-m", "immediate")

    def url(self, database):
        return f"postgresql://peakcast:{PASSWORD}@127.0.0.1:{self.port}/{database}"

    def new_database(self, copy_of_url=None):
        import psycopg

        name = f"test{next(self._numbers)}"
        template = copy_of_url.rsplit("/", 1)[1] if copy_of_url else "template0"
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name} TEMPLATE {template}")
            connection.execute("CHECKPOINT")  # or a crash would rewind the copied sequences
        return self.url(name)

    @contextmanager
    def behind_pgbouncer(self, url, pool_size):
        """The same database's address through transaction pooling, with PgBouncer's defaults otherwise."""
        port = free_port()
        (self._folder / "users").write_text(f'"peakcast" "{PASSWORD}"\n')
        (self._folder / "pgbouncer.ini").write_text(
            f"[databases]\n* = host=127.0.0.1 port={self.port}\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
            f"auth_file = users\npool_mode = transaction\ndefault_pool_size = {pool_size}\n"
        )
        command = [find_pgbouncer(), "--quiet", "pgbouncer.ini"]
        with subprocess.Popen(command, cwd=self._folder, user=self._user) as bouncer:
            try:
                while True:
                    assert bouncer.poll() is None, "PgBouncer did not start"
                    with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                        break
                    time.sleep(0.02)
                yield url.replace(f":{self.port}/", f":{port}/")
            finally:
                bouncer.terminate()

    def restore(self, url, dump):
        command = [self._binaries / "psql", "--quiet", "--set", "ON_ERROR_STOP=1", url]
        subprocess.run(command, input=dump + b"ANALYZE;", check=True, stdout=subprocess.DEVNULL)

    def _run(self, program, *arguments):
        command = [self._binaries / program, "-D", self._folder / "data", *arguments]
        subprocess.run(command, cwd=self._folder, user=self._user, check=True, stdout=subprocess.DEVNULL)
