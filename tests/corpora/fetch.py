#!/usr/bin/env python3
"""Fetches the benchmarks' corpora from their public repositories, and checks each file's hash. It needs git 2.35 or later.

The files stay under the terms of their sources, which sources.tsv names. Do not commit them.
"""

import argparse
import csv
import hashlib
import itertools
import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent

# Picks out one message among a few thousand. The whole file's hash is checked in full.
MESSAGE_KEY_LENGTH = 10


def sha256(data):
    return hashlib.sha256(data).hexdigest()


def minify(text):
    """Removes the white space outside strings, and leaves numbers and escapes as they are written."""
    return re.sub(rb'("(?:[^"\\]|\\.)*")|\s+', lambda match: match[1] or b"", text)


def compact(value):
    return json.dumps(value, ensure_ascii=False, separators=(",", ":")).encode()


def select(source, pointer):
    """The value at a path such as /0/response in a JSON file."""
    value = json.loads(source.read_bytes())
    for step in pointer.split("/")[1:]:
        value = value[int(step) if isinstance(value, list) else step]
    return value


def pick_lines(values, keys_file):
    """The values whose keys the file lists, in its order, one a line. A key is the start of a line's hash."""
    lines = {sha256(line)[:MESSAGE_KEY_LENGTH]: line for line in map(compact, values)}
    return b"".join(lines[key] + b"\n" for key in keys_file.read_text().split())


def make(row, source, list_folder):
    """A corpus file's bytes, from its source by the row's recipe."""
    keys_file = list_folder / Path(row["file"]).with_suffix(".keys")
    match row["recipe"].split():
        case ["copy"]:
            return source.read_bytes()
        case ["minify"]:
            return minify(source.read_bytes())
        case ["compact", pointer]:
            return compact(select(source, pointer))
        case ["indent", pointer]:
            return json.dumps(select(source, pointer), ensure_ascii=False, indent=2).encode()
        case ["pick-items", pointer]:
            return pick_lines(select(source, pointer), keys_file)
        case ["pick-files"]:
            return pick_lines((json.loads(path.read_bytes()) for path in source.rglob("*.json")), keys_file)
    raise ValueError(f"there is no recipe '{row['recipe']}'")


def check_out(url, commit, paths, folder):
    """Downloads only those paths of that commit."""

    def git(*arguments):
        subprocess.run(["git", "-C", folder, *arguments], check=True, stdout=subprocess.DEVNULL)

    git("init", "--quiet")
    git("remote", "add", "origin", url)
    git("sparse-checkout", "set", "--no-cone", *(f"/{path}" for path in paths))

    # The hashes are of the stored bytes, whatever the user's settings or the repository's say about line ends.
    (folder / ".git/info/attributes").write_text("* -text -filter -ident\n")
    git("fetch", "--quiet", "--depth=1", "--filter=blob:none", "origin", commit)
    git("checkout", "--quiet", commit)


def fetch_from(url, commit, rows, list_folder, output):
    """Writes the files that come from one commit, and yields a line for each failure."""
    with tempfile.TemporaryDirectory() as name:
        clone = Path(name)
        try:
            check_out(url, commit, {row["path"] for row in rows}, clone)
        except subprocess.CalledProcessError:
            yield f"{url}: could not fetch {commit}, so {len(rows)} files are missing"
            return

        for row in rows:
            try:
                data = make(row, clone / row["path"], list_folder)
            except (OSError, LookupError, ValueError) as error:
                yield f"{row['file']}: could not be made from {row['path']}: {error!r}"
                continue

            if sha256(data) != row["sha256"]:
                yield f"{row['file']}: its hash is {sha256(data)}, not {row['sha256']}"
                continue

            target = output / row["file"]
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(data)


def is_present(row, output):
    target = output / row["file"]
    return target.is_file() and sha256(target.read_bytes()) == row["sha256"]


def origin(row):
    return row["repository"], row["commit"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=HERE.parents[1] / "artifacts/corpora", help="by default artifacts/corpora in the clone")
    parser.add_argument("--host", default="https://github.com", help="where the repositories are, such as a mirror")
    parser.add_argument("--list", type=Path, default=HERE / "sources.tsv", help="another list than sources.tsv")
    arguments = parser.parse_args()

    with arguments.list.open(encoding="utf-8", newline="") as lines:
        rows = list(csv.DictReader(lines, delimiter="\t", quoting=csv.QUOTE_NONE))

    missing = sorted((row for row in rows if not is_present(row, arguments.folder)), key=origin)
    failures = []
    for (repository, commit), group in itertools.groupby(missing, key=origin):
        print(f"Fetching from {repository}", flush=True)
        failures.extend(fetch_from(f"{arguments.host}/{repository}", commit, list(group), arguments.list.parent, arguments.folder))

    if failures:
        sys.exit("\n".join(failures))
    print(f"All {len(rows)} files are in {arguments.folder}.")


if __name__ == "__main__":
    main()
