"""Random numbers in the shapes and file formats of the archive."""

import io
import zipfile

import numpy as np

from harness.suites.archive.catalogue import ENTRIES


def values_of(name):
    entry = ENTRIES[name]
    return np.random.default_rng(0).normal(size=(entry.counts[0], entry.length or 9)).round(4)


def files_of(name, suffix=".txt", values=None):
    values = values_of(name) if values is None else values
    files = {}
    for split, rows in zip(("TRAIN", "TEST"), np.array_split(values, 2), strict=True):
        lines = [",".join(map(str, row)) for row in rows]
        if suffix == ".ts":
            text = "@classLabel true 1\n@data\n" + "".join(f"{line}:1\n" for line in lines)
        else:
            text = "".join(f"1.0e+00 {line.replace(',', ' ')}\n" for line in lines)
        files[f"{name}_{split}{suffix}"] = text.encode()
    return files


def zipped(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def save(folder, files):
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        (folder / name).write_bytes(content)
