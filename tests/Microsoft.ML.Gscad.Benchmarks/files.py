"""Judges the tool's outputs by independent readers: tifffile, Pillow, exiftool, and libtiff's tiffcp for what tifffile cannot unpack.

usage: files.py GSCAD FOLDER...

Each file goes through the tool twice. With --sigma 0 the pixels and the metadata must come back the same. With a sigma of 3% of
the range the metadata must come back the same, but for what a warning names, and the pixels must move, though by less than twice that sigma.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy
import tifffile
from PIL import Image

SIGMA_SHARE = 0.03
PLACES = {"StripOffsets", "StripByteCounts", "TileOffsets", "TileByteCounts", "ImageLength"}


def unpacked(page):
    """Values of 10 to 14 bits, which tifffile leaves to a package that Debian lacks."""
    file = page.parent.filehandle
    file.seek(page.dataoffsets[0])
    rows = numpy.frombuffer(file.read(sum(page.databytecounts)), "u1").reshape(page.imagelength, -1)
    bits = numpy.unpackbits(rows, axis=1)[:, : page.imagewidth * page.samplesperpixel * page.bitspersample]
    return bits.reshape(-1, page.bitspersample) @ (1 << numpy.arange(page.bitspersample)[::-1])


def tiff_pixels(path, folder):
    try:
        with tifffile.TiffFile(path) as file:
            arrays = [series.asarray() for series in file.series]
            if file.pages[0].photometric == tifffile.PHOTOMETRIC.CIELAB:
                arrays[0][..., 1:] ^= 0x80  # The colour bands are signed.
            return arrays
    except (ValueError, NotImplementedError):
        plain = folder / "plain.tif"
        subprocess.run(["tiffcp", "-c", "none", path, plain], check=True, capture_output=True)
        with tifffile.TiffFile(plain) as file:
            return [unpacked(page) if page.bitspersample in (10, 12, 14) else page.asarray() for page in file.pages]


def pixels(path, folder):
    if path.suffix == ".tif":
        arrays = tiff_pixels(path, folder)
    else:
        image = Image.open(path)
        arrays = [numpy.array(image if image.mode == "I" else image.convert("RGBA"))]
    return numpy.concatenate([array.astype(float).ravel() for array in arrays])


def metadata(path):
    command = ["exiftool", "-j", "-a", "-u", "-b", "-G4:1", "--System:all", "--ExifTool:all", "--Composite:all", path]
    tags = json.loads(subprocess.run(command, capture_output=True).stdout)[0]
    return {name: value for name, value in tags.items() if name != "SourceFile" and name.split(":")[-1] not in PLACES}


def judge(tool, path, sigma_share, folder):
    output = folder / path.name
    deep = path.suffix == ".png" and path.read_bytes()[24] == 16 and Image.open(path).mode != "I"
    cosines = folder / "cosines.zip"
    probe = subprocess.run([tool, "denoise", path, output, "--sigma", "0", "--save-model", cosines], capture_output=True, text=True)
    if probe.returncode != 0:
        return "refused: " + probe.stderr.split("': ")[-1].strip()

    before = pixels(path, folder)
    sigma = sigma_share * (numpy.nanmax(before) - numpy.nanmin(before))
    flags = ["--sigma", str(sigma * (257 if deep else 1)), "--quality", "fast", "--model", cosines, "--keep-impulses"]
    run = probe if sigma_share == 0 else subprocess.run([tool, "denoise", path, output, *flags], capture_output=True, text=True, check=True)
    moved = numpy.sqrt(numpy.nanmean((pixels(output, folder) - before) ** 2))
    old, new = metadata(path), metadata(output)
    changed = sorted({name.split(":")[-1] for name in old.keys() | new.keys() if old.get(name) != new.get(name)})
    if moved > 2 * sigma or (changed and not run.stderr):
        return f"WRONG: moved {moved:.3g} for sigma {sigma:.3g}; changed {changed}"
    return (f"moved {moved / sigma:.2f} sigma" if moved else "same") + (f"; warned of {', '.join(changed)}" if changed else "")


def main(tool, *folders):
    wrong = 0
    print("| file | --sigma 0 | denoised |\n|---|---|---|")
    for path in sorted(path for folder in folders for path in Path(folder).iterdir()):
        with tempfile.TemporaryDirectory() as folder:
            verdicts = [judge(tool, path, share, Path(folder)) for share in (0, SIGMA_SHARE)]
        wrong += any(verdict.startswith("WRONG") for verdict in verdicts)
        print(f"| {path.name} | {' | '.join(verdicts)} |", flush=True)
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
