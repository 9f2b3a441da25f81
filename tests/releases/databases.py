import lzma
from pathlib import Path

SCHEMAS = {1: "0001", 2: "0010"}


def file_of(release, name):
    return Path(__file__).parent / f"release_{release}" / name


def restore_database(sqlite_path, postgres=None, release=1):
    """A copy of a release's database, on this server or else in this file. Returns its URL."""
    if postgres:
        url = postgres.new_database()
        postgres.restore(url, lzma.decompress(file_of(release, "simulated.postgres.sql.xz").read_bytes()))
        return url
    sqlite_path.write_bytes(lzma.decompress(file_of(release, "simulated.sqlite.xz").read_bytes()))
    return f"sqlite:///{sqlite_path}"
