#!/usr/bin/env python3
"""Runs fetch.py against a repository on the local disk. Nothing here touches the network."""

import hashlib
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

SCRIPT = Path(__file__).resolve().with_name("fetch.py")

SOURCES = {
    ".gitattributes": b"*.txt eol=crlf\n",
    "docs/notes.txt": b"one\ntwo\n",
    "data/order.json": '{\n  "price": 1.50,\n  "note": "a \\" b\\u00e9",\n  "items": [ {"id": 1}, {"id": "é"}, {"id": 3} ]\n}\n'.encode(),
    "events/a/index.json": b'{ "event": "a" }',
    "events/b/index.json": b'{ "event": "b" }',
    "events/c/index.json": b'{ "event": "c" }',
}

# Each file's source, its recipe, and the bytes that it must have.
FILES = {
    "web/notes.txt": ("docs/notes.txt", "copy", b"one\ntwo\n"),
    "small/order.json": ("data/order.json", "minify", '{"price":1.50,"note":"a \\" b\\u00e9","items":[{"id":1},{"id":"é"},{"id":3}]}'.encode()),
    "small/second.json": ("data/order.json", "compact /items/1", '{"id":"é"}'.encode()),
    "small/first.json": ("data/order.json", "indent /items/0", b'{\n  "id": 1\n}'),
    "messages/items.ndjson": ("data/order.json", "pick-items /items", b'{"id":3}\n{"id":1}\n'),
    "messages/events.ndjson": ("events/", "pick-files", b'{"event":"c"}\n{"event":"a"}\n'),
}


def sha256(data):
    return hashlib.sha256(data).hexdigest()


def write(path, data):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(data)


class FetchTests(unittest.TestCase):
    def setUp(self):
        self.root = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.repository = self.root / "host/owner/name"
        self.list = self.root / "sources.tsv"
        for path, data in SOURCES.items():
            write(self.repository / path, data)

        self.git("init", "--quiet")
        self.git("config", "uploadpack.allowFilter", "true")
        self.git("config", "uploadpack.allowAnySHA1InWant", "true")
        commit = self.commit()

        # The listed commit is not the newest.
        write(self.repository / "docs/notes.txt", b"later\n")
        self.commit()

        rows = ["file\tsha256\trepository\tcommit\tpath\trecipe"]
        for file, (path, recipe, data) in FILES.items():
            rows.append("\t".join([file, sha256(data), "owner/name", commit, path, recipe]))
            if recipe.startswith("pick"):
                write((self.root / file).with_suffix(".keys"), " ".join(sha256(line)[:10] for line in data.splitlines()).encode())
        self.list.write_text("\n".join(rows))

    def git(self, *arguments):
        command = ["git", "-C", self.repository, "-c", "user.name=Test", "-c", "user.email=test@example.com", "-c", "commit.gpgSign=false", *arguments]
        return subprocess.run(command, check=True, capture_output=True, text=True).stdout.strip()

    def commit(self):
        self.git("add", ".")
        self.git("commit", "--message", "Change the files")
        return self.git("rev-parse", "HEAD")

    def fetch(self, host="host"):
        command = [sys.executable, SCRIPT, self.root / "out", "--list", self.list, "--host", (self.root / host).as_uri()]
        return subprocess.run(command, capture_output=True, text=True)

    def fetched(self):
        output = self.root / "out"
        return {path.relative_to(output).as_posix(): path.read_bytes() for path in output.rglob("*") if path.is_file()}

    def test_every_recipe_gives_its_bytes(self):
        result = self.fetch()

        self.assertEqual((0, ""), (result.returncode, result.stderr))
        self.assertEqual({file: data for file, (_, _, data) in FILES.items()}, self.fetched())

    def test_files_that_are_present_need_no_host(self):
        self.fetch()

        self.assertEqual(0, self.fetch(host="absent").returncode)

    def test_a_damaged_file_is_fetched_again(self):
        self.fetch()
        write(self.root / "out/web/notes.txt", b"damaged")
        self.fetch()

        self.assertEqual(b"one\ntwo\n", self.fetched()["web/notes.txt"])

    def test_a_file_with_another_hash_is_named_and_not_written(self):
        self.list.write_text(self.list.read_text().replace(sha256(b"one\ntwo\n"), "0" * 64))
        result = self.fetch()

        self.assertEqual(1, result.returncode)
        self.assertIn("web/notes.txt: its hash is", result.stderr)
        self.assertEqual(set(FILES) - {"web/notes.txt"}, set(self.fetched()))

    def test_an_absent_repository_is_named(self):
        result = self.fetch(host="absent")

        self.assertEqual(1, result.returncode)
        self.assertIn("owner/name: could not fetch", result.stderr)


if __name__ == "__main__":
    unittest.main()
