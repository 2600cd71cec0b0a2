"""Turn a folder into what DataLad leaves on the disk."""

import hashlib
import os

STORED_IN_GIT = (".json", ".tsv")


def annex(root, keeping=STORED_IN_GIT):
    """Move the files into `.git/annex` under their hashes, and leave links in their places."""
    files = [one for one in root.rglob("*") if one.is_file() and not one.is_symlink()]
    for file in [one for one in files if one.suffix not in keeping]:
        content = file.read_bytes()
        key = f"MD5E-s{len(content)}--{hashlib.md5(content).hexdigest()}{file.suffix}"
        target = root / ".git" / "annex" / "objects" / "Xk" / "7q" / key / key
        target.parent.mkdir(parents=True, exist_ok=True)
        file.replace(target)
        file.symlink_to(os.path.relpath(target, file.parent))


def drop(link, as_pointer=False):
    """As `datalad drop` does. An unlocked file then holds a pointer."""
    target = link.resolve()
    target.unlink()
    if as_pointer:
        link.unlink()
        link.write_text(f"/annex/objects/{target.name}\n")
