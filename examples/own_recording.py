"""Separate a recording of your own: ``python own_recording.py FILE [--band LOW HIGH]``.

A starting point for a script. To write every mode to a file, use ``skwlct decompose``.
"""

import argparse
from pathlib import Path

import skwlct

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("file", type=Path, help="WAV, FLAC, MP3, .npy, .mat, CSV or text")
parser.add_argument("--fs", type=float, help="sampling rate in Hz, if the file states none")
parser.add_argument("--channel", help="name or position, if the file has several")
parser.add_argument("--band", type=float, nargs=2, metavar=("LOW", "HIGH"), help="in Hz")
options = parser.parse_args()

x, fs = skwlct.read_signal(options.file, fs=options.fs, channel=options.channel)
result = skwlct.decompose(x, fs, freq_range=options.band, n_jobs=-1)

print(result)
if len(result.crossings):
    print("\nThe least certain crossings; at a margin near 0 the modes may be swapped:")
    print(result.crossings.sort_values("margin").head().round(2).to_string(index=False))

result.plot(freq_range=options.band, title=options.file.name).figure_.savefig("own_recording.png")
