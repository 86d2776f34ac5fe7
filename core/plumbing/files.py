"""Output files, written whole or not at all."""

import os
import secrets
import shutil
from pathlib import Path

from ..errors import InputError


def ensure_writable(path: str | os.PathLike[str]) -> None:
    """Fail now, rather than after a long solve, if a file could not be written there."""
    target = Path(path)
    try:
        if target.is_dir():
            raise InputError(f"Cannot write {target}: it is a folder.")
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"Cannot write {target}: it is read-only.")
        if not _is_stream(target):
            draft = _draft_for(target.resolve())
            draft.touch(exist_ok=False)
            draft.unlink()
    except OSError as error:
        raise _cannot_write(target, error) from None


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder}: {error.strerror}.") from None


def write_whole(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Write a file, in UTF-8 if it is text. A failure leaves what was there before."""
    target = Path(path)
    data = content.encode("utf-8", "replace") if isinstance(content, str) else content
    try:
        if _is_stream(target):
            target.write_bytes(data)
        else:
            _replace(target.resolve(), data)
    except OSError as error:
        raise _cannot_write(target, error) from None


def _replace(target: Path, data: bytes) -> None:
    draft = _draft_for(target)
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _is_stream(target: Path) -> bool:
    """A device or a pipe must be written to, never replaced."""
    return target.exists() and not target.is_file()


def _draft_for(target: Path) -> Path:
    return target.with_name(f".routegap-{secrets.token_hex(6)}.part")


def _cannot_write(target: Path, error: OSError) -> InputError:
    missing = isinstance(error, FileNotFoundError)
    reason = "its folder does not exist" if missing else (error.strerror or str(error)).lower()
    return InputError(f"Cannot write {target}: {reason}.")
