import numpy as np
import pytest

from tests.results.made_up import failure, open_writer, record
from ucray.model.errors import InputError
from ucray.results import checkpoints
from ucray.results.checkpoints import read_checkpoint, write_checkpoint
from ucray.results.records import Checkpoint

STATE = {"rng/state": np.array([2**63 + 1], np.uint64), "file": np.eye(2, dtype=np.int8)}
CHECKPOINT = Checkpoint({"iteration": 40, "best": float("inf")}, {"island0": STATE, "none": {}})


def test_a_checkpoint_lasts_until_its_run_is_finished(tmp_path):
    key = record().key
    with open_writer(tmp_path) as writer:
        assert writer.load_checkpoint(key) is None
        writer.save_checkpoint(key, CHECKPOINT)
        writer.add(failure())
    with open_writer(tmp_path) as writer:
        loaded = writer.load_checkpoint(key)
        writer.add(record())
        assert writer.load_checkpoint(key) is None
    assert (loaded.metadata, loaded.arrays["none"]) == (CHECKPOINT.metadata, {})
    for name, array in STATE.items():
        np.testing.assert_array_equal(loaded.arrays["island0"][name], array, strict=True)
        assert loaded.arrays["island0"][name].flags.writeable


def test_objects_are_neither_written_nor_read(tmp_path):
    path, objects = tmp_path / "run.npz", np.array([{}], object)
    with pytest.raises(TypeError, match="not numeric"):
        write_checkpoint(path, Checkpoint({}, {"island0": {"x": objects}}))
    header = b'{"version": 1, "metadata": {}, "groups": {"island0": {"x": "array0"}}}'
    np.savez(path, header=np.frombuffer(header, np.uint8), array0=objects)
    with pytest.raises(InputError, match="not a readable checkpoint"):
        read_checkpoint(path)


@pytest.mark.parametrize("kept", [0, 2, 300])
def test_a_cut_file_says_what_to_do(tmp_path, kept):
    path = tmp_path / "run.npz"
    write_checkpoint(path, CHECKPOINT)
    path.write_bytes(path.read_bytes()[:kept])
    with pytest.raises(InputError, match="delete it to start that run afresh"):
        read_checkpoint(path)


def test_a_newer_version_is_refused(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(checkpoints, "CHECKPOINT_VERSION", 99)
        write_checkpoint(tmp_path / "run.npz", CHECKPOINT)
    with pytest.raises(InputError, match=r"version 99.*upgrade ucray"):
        read_checkpoint(tmp_path / "run.npz")
