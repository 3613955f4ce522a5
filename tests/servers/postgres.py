"""A real PostgreSQL server on loopback."""

import os
import shutil
import socket
import subprocess
import uuid
from pathlib import Path

import psycopg

from tests.support import program

PASSWORD = "s3cret-word"


class Server:
    def __init__(self, folder):
        places = [
            os.environ["PATH"],
            *map(str, sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)),
        ]
        self.programs = Path(program("pg_ctl", path=os.pathsep.join(places))).parent
        self.folder = folder
        # PostgreSQL refuses to run as root.
        self.user = "nobody" if hasattr(os, "geteuid") and os.geteuid() == 0 else None
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        (folder / "password").write_text(PASSWORD)
        if self.user:
            shutil.chown(folder, self.user)
        self._run(
            "initdb",
            "-U",
            "tracker",
            "-A",
            "scram-sha-256",
            "--pwfile",
            "password",
            "-E",
            "UTF8",
            "--no-locale",
            "-N",
        )

    def _run(self, name, *arguments):
        command = [self.programs / name, "-D", "data", *arguments]
        subprocess.run(command, cwd=self.folder, user=self.user, check=True, stdout=subprocess.DEVNULL)

    def start(self):
        self._run("pg_ctl", "start", "-w", "-l", "log", "-o", f"-h 127.0.0.1 -p {self.port} -k ''")
        self.is_running = True

    def stop(self):
        self._run("pg_ctl", "stop", "-w", "-m", "immediate")
        self.is_running = False

    def url(self, database):
        return f"postgresql://tracker:{PASSWORD}@127.0.0.1:{self.port}/{database}"

    def new_log(self, encoding="UTF8"):
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            name = f"log_{uuid.uuid4().hex}"
            connection.execute(f"CREATE DATABASE {name} TEMPLATE template0 ENCODING {encoding}")
        return self.url(name)
