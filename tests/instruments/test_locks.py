"""Locks on addresses, between accounts too."""

import os
import tempfile
from pathlib import Path

import pytest

from sbd_lab import InputError
from sbd_lab.files import locks

NOBODY = 65534


@pytest.fixture
def shared(tmp_path, monkeypatch):
    monkeypatch.setattr(locks, "_SHARED_FOLDER", tmp_path / "shared")
    return tmp_path / "shared"


def take():
    return locks.holding(["GPIB0::22::INSTR"], "run")


def test_a_lock_excludes_until_it_is_left(shared):
    with take(), pytest.raises(InputError, match="Another run is using GPIB0::22"), take():
        pass
    with take():
        assert len(list(shared.iterdir())) == 1


@pytest.mark.skipif(getattr(os, "geteuid", lambda: 1)() != 0, reason="only root gives a file away")
def test_another_accounts_file_in_a_sticky_folder_serves(shared):
    with take():
        (path,) = shared.iterdir()
    assert path.stat().st_mode & 0o777 == 0o666
    shared.chmod(0o1777)
    os.chown(path, NOBODY, NOBODY)
    with take(), pytest.raises(InputError, match="Another run"), take():
        pass


def test_without_the_shared_folder_the_accounts_own_serves(tmp_path, monkeypatch):
    monkeypatch.setattr(locks, "_SHARED_FOLDER", Path(tmp_path, "absent", "shared"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with take():
        assert len(list(tmp_path.glob("*.lock"))) == 1
