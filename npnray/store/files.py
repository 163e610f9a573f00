"""Folders on any file system that pyarrow knows, written to whole files at a time."""

import errno
import os
import uuid
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any

from npnray.errors import InputError
from npnray.store import pacing

#: The file that a claim on a local folder locks. It stays behind, and means nothing then.
CLAIM = ".claim"
#: The folder of the leases.
LEASES = ".claims"
#: How the name of an unfinished file ends. It starts with a dot, so that readers pass over it.
UNFINISHED = ".unfinished"
_CLUTTER = (CLAIM, LEASES, ".DS_Store", "Thumbs.db", "desktop.ini", ".gitkeep", "lost+found")
_OBJECT_STORES = ("s3", "gcs", "abfs")
_READ_ATTEMPTS = 5


class StorageError(InputError):
    """A file could not be read or written. What had been stored before is intact."""


def write_atomic(path: str | os.PathLike[str], data: bytes | memoryview) -> None:
    """Create or replace a local file. A reader, or a crash, finds the old content or the new."""
    with atomic_path(path) as temporary:
        temporary.write_bytes(data)


@contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """A temporary path to write to, which becomes `path` if the block ends without an error."""
    path = Path(path)
    temporary = path.with_name(_unfinished_name())
    with explained("write", path):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            yield temporary
            with temporary.open("rb+") as file:
                os.fsync(file.fileno())
            temporary.replace(path)
        except BaseException:
            with suppress(OSError):
                temporary.unlink()
            raise


@contextmanager
def explained(action: str, place: object) -> Iterator[None]:
    """Turn the system's errors into a `StorageError` that names the place and the remedy."""
    try:
        yield
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else str(error)
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            reason = (
                "the disk is full. What was stored before is intact; free some space and run "
                "the same command again"
            )
        elif error.errno in (errno.EEXIST, errno.ENOTDIR):
            reason = "a file stands where a folder is needed"
        raise StorageError(f"cannot {action} {place}: {reason}") from error


class Folder:
    """A local path, or an address such as `s3://bucket/study`. Names inside it use `/`."""

    def __init__(self, address: str | os.PathLike[str]) -> None:
        import pyarrow as pa
        from pyarrow import fs

        text = os.fspath(address)
        # An address may carry a password, which no message should repeat.
        scheme, found, rest = text.partition("://")
        self._shown = f"{scheme}://{rest.split('?')[0].rpartition('@')[2]}" if found else text
        self.filesystem: Any = fs.LocalFileSystem()
        if found:
            try:
                self.filesystem, text = fs.FileSystem.from_uri(text)
            except (pa.ArrowException, OSError, ValueError, ImportError) as error:
                reason = str(error).replace(os.fspath(address), self._shown)
                raise StorageError(f"cannot open {self}: {reason}") from None
        self.is_local = self.filesystem.type_name == "local"
        self.is_object_store = self.filesystem.type_name in _OBJECT_STORES
        self.root = Path(text).expanduser().absolute().as_posix() if self.is_local else text
        self.root = self.root.rstrip("/")

    def __str__(self) -> str:
        return self._shown

    def names(self, inside: str = "") -> list[str]:
        """The sorted entries of the folder or of one inside it; none if it does not exist."""
        from pyarrow import fs

        selector = fs.FileSelector(f"{self.root}/{inside}".rstrip("/") or "/", allow_not_found=True)
        with explained("read", self):
            if self.is_local:
                with suppress(FileNotFoundError):
                    return sorted(os.listdir(selector.base_dir))
                return []
            return sorted(info.base_name for info in self.filesystem.get_file_info(selector))

    def contents(self) -> list[str]:
        """The entries, less claims, unfinished files and what systems leave in an empty folder."""
        return [n for n in self.names() if n not in _CLUTTER and not n.endswith(UNFINISHED)]

    def read(self, name: str) -> bytes | None:
        """A file's content, or None if there is no such file."""
        path = f"{self.root}/{name}"
        with explained("read", f"{self}/{name}"), suppress(FileNotFoundError):
            # A download from S3 is several requests, between which the object may be replaced.
            for _ in range(_READ_ATTEMPTS - 1 if self.is_object_store else 0):
                try:
                    content = self._download(path)
                except FileNotFoundError:
                    return None
                except OSError:
                    continue
                if len(content) == self.filesystem.get_file_info(path).size:
                    return content
            return self._download(path)
        return None

    def write(self, name: str, data: bytes | memoryview) -> None:
        """Create or replace a file, whole or not at all."""
        if self.is_local:
            write_atomic(f"{self.root}/{name}", data)
            return
        # Closing a stream commits it, so Ctrl-C must not come between opening and writing. It
        # reaches only the main thread.
        with (
            explained("write", f"{self}/{name}"),
            self._turn(name),
            ThreadPoolExecutor(1) as thread,
        ):
            thread.submit(self._upload, f"{self.root}/{name}", data).result()

    def delete(self, name: str) -> None:
        """Remove a file, if it is there."""
        with explained("delete", f"{self}/{name}"), self._turn(name), suppress(FileNotFoundError):
            self.filesystem.delete_file(f"{self.root}/{name}")

    def delete_unfinished(self, inside: str = "") -> None:
        """Remove what a killed writer left half written. `inside` ends in `/`."""
        for name in self.names(inside):
            if name.startswith(".") and name.endswith(UNFINISHED):
                self.delete(inside + name)

    def _turn(self, name: str) -> AbstractContextManager[None]:
        return pacing.paced(f"{self.root}/{name}") if self.is_object_store else nullcontext()

    def _download(self, path: str) -> bytes:
        with self.filesystem.open_input_stream(path, None) as stream:
            return bytes(stream.read())

    def _upload(self, path: str, data: bytes | memoryview) -> None:
        target = path
        if not self.is_object_store:
            parent = path.rpartition("/")[0]
            self.filesystem.create_dir(parent)
            target = f"{parent}/{_unfinished_name()}"
        with self.filesystem.open_output_stream(target, None) as stream:
            stream.write(data)
        if target != path:
            self.filesystem.move(target, path)


def output_folder(address: str | os.PathLike[str]) -> Folder:
    """The folder that a user has named for results. An empty name is not the current folder."""
    if not os.fspath(address):
        raise InputError("the name of the output folder is empty")
    return Folder(address)


def _unfinished_name() -> str:
    return f".{uuid.uuid4().hex}{UNFINISHED}"
