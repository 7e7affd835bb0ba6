"""The cache prunes itself."""

import os
import time

import pytest

from tankcli import cache


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("TANKCLI_CACHE_DIR", str(tmp_path))
    return tmp_path


def aged(path, days):
    os.utime(path, (time.time() - days * 86400,) * 2)
    return path


def test_adding_an_entry_removes_those_long_unused_and_nothing_else(folder):
    own = [f"model-{'a' * 32}.json", f"native-{'b' * 32}.so", f".{'c' * 12}.tmp"]
    others = ["notes.json", "model-2026.json", f"model-{'a' * 32}.json.bak"]
    for name in (*own, *others, recent := f"model-{'d' * 32}.json"):
        (folder / name).write_text("x")
        aged(folder / name, 29 if name == recent else 31)
    cache.store("model", "new", 1)
    assert cache.load("model", "new") == 1
    assert set(os.listdir(folder)) == {*others, recent, cache._entry("model", "new").name}


def test_reading_an_entry_keeps_it(folder):
    for key in ("read", "unread"):
        cache.store("model", key, key)
        aged(cache._entry("model", key), 90)
    cache.load("model", "read")
    cache.prune(folder)
    assert [cache.load("model", key) for key in ("read", "unread")] == ["read", None]


def test_the_least_recently_used_go_when_it_is_too_large(folder, monkeypatch):
    for days in range(5):
        cache.store("model", days, "x" * 1000)
        aged(cache._entry("model", days), days)
    monkeypatch.setattr(cache, "MOST_BYTES", 3500)
    cache.prune(folder)
    assert [days for days in range(5) if cache.load("model", days)] == [0, 1, 2]
