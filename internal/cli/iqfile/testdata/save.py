"""Rewrite saved/ with NumPy, SciPy and SoX, so that the tests read other programs' files.

Every file holds the 40 samples that ramp() in iqfile_test.go returns.
"""

import os
import subprocess

import numpy as np
from scipy.io import savemat, wavfile

os.chdir(os.path.join(os.path.dirname(os.path.abspath(__file__)), "saved"))
k = np.arange(40)
counts = np.stack([k * 37 % 251 - 125, k * k * 11 % 241 - 120], axis=1)
pairs = counts / 128
z = pairs[:, 0] + 1j * pairs[:, 1]
shorts = (counts * 256).astype("<i2")

np.save("complex64.npy", z.astype(np.complex64))
np.save("complex128-big-endian.npy", z.astype(">c16"))
np.save("row.npy", z[None, :])
np.save("columns.npy", pairs.astype(np.float32))
np.save("columns-fortran.npy", np.asfortranarray(pairs))
np.save("rows-int8.npy", np.ascontiguousarray(counts.T, np.int8))
np.save("records.npy", shorts.view([("re", "<i2"), ("im", "<i2")]))
with open("version3.npy", "wb") as file:
    np.lib.format.write_array(file, z, version=(3, 0))

savemat("plain.mat", {"note": "text", "rx": z, "fs": 20e6})
savemat("compressed.mat", {"cells": np.array([1, "a"], object), "rx": z[:, None]}, do_compression=True)
savemat("single.mat", {"rx": z.astype(np.complex64)})
savemat("columns-int16.mat", {"rx": shorts}, do_compression=True)
savemat("rows.mat", {"rx": pairs.T}, do_compression=True)
savemat("struct.mat", {"run": {"fs": 20e6, "iq": {"rx": z}}}, do_compression=True)
savemat("plain-struct.mat", {"run": {"rx": z.astype(np.complex64), "note": "text"}})
savemat("two-recordings.mat", {"tx": -z, "rx": z, "gain": pairs[:, 0]}, do_compression=True)

wavfile.write("int16.wav", 20_000_000, shorts)
wavfile.write("uint8.wav", 20_000_000, (counts + 128).astype(np.uint8))
wavfile.write("float32.wav", 20_000_000, pairs.astype(np.float32))
wavfile.write("float64.wav", 20_000_000, pairs)
subprocess.run(["sox", "int16.wav", "-b", "24", "int24-extensible.wav"], check=True)
subprocess.run(["sox", "int16.wav", "-B", "big-endian.wav"], check=True)

np.savetxt("columns.csv", pairs, delimiter=",", header="I,Q")
np.savetxt("blanks.txt", pairs)
np.savetxt("complex.csv", z)
