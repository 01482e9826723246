"""Write a file whole or not at all."""

import os
import shutil
import uuid
from collections.abc import Mapping
from pathlib import Path


def write_whole(texts: Mapping[Path, str]) -> None:
    """Write each text beside its path, and move them into place once all are written."""
    drafts: dict[Path, Path] = {}
    try:
        for path, text in texts.items():
            target = path.resolve()  # write through a link, not over it
            drafts[target] = draft = target.with_name(f".tailkit-{uuid.uuid4().hex}.tmp")
            with draft.open("x", encoding="utf-8", errors="backslashreplace", newline="") as file:
                file.write(text)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
        for target, draft in drafts.items():
            draft.replace(target)
    finally:
        for draft in drafts.values():
            if draft.exists():
                draft.unlink()
