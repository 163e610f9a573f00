"""The documented limits of object stores, against an S3 server on loopback."""

import threading
import time
from collections import defaultdict
from itertools import pairwise

import numpy as np
import pytest

from npnray import load_study, run_study
from npnray.store import pacing, study
from npnray.store.files import Folder, StorageError
from npnray.store.fit import FitFolder


@pytest.fixture
def server(bucket):
    from moto.s3.models import S3Backend

    return S3Backend


@pytest.fixture
def writes(server, monkeypatch):
    """When the server stored each object. The limit is shortened, and so is the test."""
    monkeypatch.setattr(pacing, "SECONDS", 0.4)
    moments, put = defaultdict(list), server.put_object

    def note(self, bucket_name, key_name, *args, **kwargs):
        if not key_name.endswith("/"):
            moments[key_name].append(time.monotonic())
        return put(self, bucket_name, key_name, *args, **kwargs)

    monkeypatch.setattr(server, "put_object", note)
    return moments


def least_gap(writes):
    return min(b - a for moments in writes.values() for a, b in pairwise(moments))


def test_a_study_of_quick_fits_keeps_to_the_limit_and_loses_none(bucket, writes, monkeypatch):
    # Parts leave the memory and are needed again while they wait to be sent.
    monkeypatch.setattr(study, "_PART_ROWS", 20)
    monkeypatch.setattr(study, "_PARTS_HELD", 1)
    plan = {"replicates": 20, "designs": [{"structure": "ar2", "p": [5, 6], "n": 9}]}
    estimators = {"none": lambda x: np.eye(x.shape[1])}
    run_study(plan, bucket, estimators=estimators, n_jobs=1, progress=False)
    assert list(load_study(bucket).table["fit"]) == list(range(40))
    assert least_gap(writes) >= pacing.SECONDS


def test_checkpoints_keep_to_the_limit(bucket, writes):
    with FitFolder(bucket, "digest", {}).claimed() as place:
        kept = place.checkpoints(0)
        while len(writes["out/_checkpoints/b.npz"]) < 2:
            for chain in "ab":
                kept.save(chain, {"done": np.array(1)})
            time.sleep(0.01)
    assert least_gap(writes) >= pacing.SECONDS
    assert len(writes["out/_started.json"]) == 1


def test_an_object_that_is_replaced_during_its_download_is_read_whole(bucket, server, monkeypatch):
    folder, head, newer = Folder(bucket), server.head_object, [b"the newer content"]
    folder.write("part", b"older")

    def replace_after_head(self, bucket_name, key_name, *args, **kwargs):
        found = head(self, bucket_name, key_name, *args, **kwargs)
        if newer:
            self.put_object(bucket_name, key_name, newer.pop())
        return found

    monkeypatch.setattr(server, "head_object", replace_after_head)
    assert folder.read("part") == b"the newer content"


def test_an_outbox_sends_only_the_newest_content():
    sent, busy, free = [], threading.Event(), threading.Event()

    def write(name, data):
        busy.set()
        free.wait()
        sent.append(data)

    with pacing.Outbox(write) as outbox:
        outbox.put("part", b"1")
        busy.wait()
        outbox.put("part", b"2")
        outbox.put("part", b"3")
        free.set()
    assert sent == [b"1", b"3"]


def test_an_outbox_reports_a_failed_write(bucket):
    folder = Folder(bucket.replace("//bucket", "//absent"))
    with pytest.raises(StorageError, match="cannot write"), pacing.Outbox(folder.write) as outbox:
        outbox.put("part", b"")
