# %% [markdown]
# # ChIP-seq: from bedGraph to BED
#
# Read coverage has sharp peaks, and broad rises that may be artefacts or a different kind of
# binding. This vignette separates them, scores the result against labels, and writes BED.
#
# Run it as `python 04_chip_seq.py COVERAGE.bedGraph LABELS.bed`; the labels are optional. The
# McGill samples and their labels are at https://archive.ics.uci.edu/ml/datasets/chipseq. With no
# file, a simulated stand-in is used.
#
# The rendered page uses 1.5 Mb of chromosome 3 (hg19) from **McGill0079**, H3K36me3, as packaged
# by T. D. Hocking in `tdhock/cosegData`. The labels were made by eye by **Hocking et al.**
# (Bioinformatics 33(4), 2017). The paper's Figure 4 shows another sample and region (McGill0104,
# chromosome 12), so the figures here are not the paper's. Both have spikes on a broad rise.

# %%
import subprocess
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import pychangepoint as pc
import r_compat

coverage_file = labels_file = None  # in a notebook, put your files' paths here
if len(sys.argv) > 1 and "ipykernel" not in sys.modules:
    coverage_file, labels_file = [*sys.argv[1:], None][:2]

scratch = tempfile.TemporaryDirectory()
if coverage_file:
    print(f"Coverage from {Path(coverage_file).name}")
else:
    print("No file was given, so this is SIMULATED coverage, with labels to match.")
    coverage_file, labels_file = (
        Path(scratch.name, "reads.bedGraph"),
        Path(scratch.name, "labels.bed"),
    )
    rate = np.repeat([1, 7, 25, 7, 30, 7, 1], [3000, 500, 80, 700, 120, 600, 10_000])
    counts = enumerate(np.random.default_rng(0).poisson(rate))
    coverage_file.write_text("".join(f"chr3 {100 * i} {100 * i + 100} {n}\n" for i, n in counts))
    labels_file.write_text(
        "chr3 280000 320000 peakStart\nchr3 480000 520000 peakEnd\nchr3 600000 1400000 noPeaks\n"
    )

# %% [markdown]
# ## Bin and detect
#
# Each bin holds the mean coverage of its bases. The paper binned each window to about 1,000
# points, allowed peaks of up to 50 kb, and took the plain sd of the whole window as the scale.

# %%
chrom, track = next(iter(pc.read_coverage(coverage_file, bin_size="1.5kb").items()))
result = pc.detect(track, "50kb", sd="std")
print(result.segments[["kind", "chrom", "chrom_start", "chrom_end", "effect", "parent"]].round(1))
result.plot()
plt.show()

# %% [markdown]
# ## The baselines
#
# Methods with a length limit and one level must tile the broad rise with signals. NOT and PeakSeg
# have no limit, and no notion of one segment on another.

# %%
methods = [*pc.METHODS, r_compat.METHODS] if r_compat.status().ok else None
comparison = pc.compare(track, "50kb", methods=methods, sd="std")
figure = comparison.plot()
table = comparison.table.drop(columns="seconds").round(1)

if labels_file:
    for name, segments in comparison.segments.items():
        errors = pc.metrics.label_errors(segments, labels_file)
        table.loc[name, "label errors"] = (errors.false_positive | errors.false_negative).sum()
    top = figure.axes[0]
    for label in errors[errors.chrom == chrom].itertuples():
        top.axvspan(label.start, label.end, color="0.9", zorder=0)
        place = {"transform": top.get_xaxis_transform(), "ha": "center", "va": "bottom"}
        top.text((label.start + label.end) / 2, 1.0, label.label, fontsize="x-small", **place)
print(table)
plt.show()

# %% [markdown]
# The labels are weak: `peakStart` says only that one peak starts somewhere in the grey region.
# They do not separate sharp peaks from broad ones, so raised segments that touch are scored as one
# peak. On McGill0079 our one error is a nuisance that starts 5 kb before the `peakStart` region.
#
# ## Counts
#
# Coverage varies more where it is high. The mean cost assumes one sd, so a scale that suits the
# background finds too much on the rise, and one that suits the rise is blind elsewhere. The
# Poisson cost lets the variance follow the level, and needs no choice of scale.

# %%
for options in ({"sd": "std"}, {}, {"cost": "poisson"}):
    print(options, pc.detect(track, "50kb", **options))
pc.detect(track, "50kb", cost="poisson").plot()
plt.show()

# %% [markdown]
# ## To BED
#
# The command line does all of this, for every chromosome of a file. `--direction up` leaves out
# dips. The score is the gain, up to BED's limit of 1000.

# %%
flags = "-L 50kb --bin-size 1.5kb --sd std --direction up --format bed --quiet"
command = [sys.executable, "-m", "pychangepoint", "detect", coverage_file, *flags.split()]
print(subprocess.check_output(command, text=True))
scratch.cleanup()
