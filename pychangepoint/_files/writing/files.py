"""Writing files whole or not at all."""

import contextlib
import os
import re
import secrets
import shutil
from collections.abc import Mapping
from pathlib import Path

_MOST_LINKS = 40


def _descriptor(path: Path) -> int | None:
    """The open file that a path such as /dev/stdout or /dev/fd/3 stands for."""
    for _ in range(_MOST_LINKS):
        place = os.path.join(os.path.realpath(path.parent), path.name)
        if match := re.fullmatch(rf"/(?:dev|proc/{os.getpid()})/fd/(\d+)", place):
            return int(match[1])
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return None


def _inherit(target: Path, draft: Path) -> None:
    """Give the draft the target's permissions, and its group and owner where that is allowed."""
    old = target.stat()
    for ids in ((-1, old.st_gid), (old.st_uid, -1)) if hasattr(os, "chown") else ():
        with contextlib.suppress(OSError):
            os.chown(draft, *ids)
    shutil.copymode(target, draft)


def _is_device(path: Path) -> bool:
    return path.exists() and not path.is_file() and not path.is_dir()


def check_target(path: Path, *sources: os.stat_result | None) -> None:
    """Refuse, before any work is done, a path that cannot or must not be written."""
    if _is_device(path):
        return
    if path.is_dir():
        raise ValueError(f"{path} is a folder. Give the name of a file.")
    if path.exists() and any(
        source and os.path.samestat(source, path.stat()) for source in sources
    ):
        raise ValueError(
            f"{path} is the input file, and will not be overwritten. Give another name."
        )
    if path.exists() and _descriptor(path) is not None:
        return
    folder = path.resolve().parent
    if not folder.is_dir():
        raise ValueError(
            f"The folder {path.parent} does not exist. Create it, or give another path."
        )
    if not os.access(folder, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
        raise ValueError(f"You have no permission to write {path}. Give another path.")


def write_files(contents: Mapping[Path, bytes]) -> None:
    """Write each beside its target, and move them into place only once all are complete."""
    staged: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            if (descriptor := _descriptor(path)) is not None:
                # Opening it anew would empty a file that the shell is appending to.
                with open(descriptor, "wb", closefd=False) as stream:
                    stream.write(content)
                continue
            if _is_device(path):
                path.write_bytes(content)
                continue
            target = path.resolve()
            staged[target] = draft = target.with_name(f".{secrets.token_hex(6)}.tmp")
            with draft.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                _inherit(target, draft)
        for target, draft in staged.items():
            draft.replace(target)
    finally:
        for draft in staged.values():
            with contextlib.suppress(OSError):
                draft.unlink()
