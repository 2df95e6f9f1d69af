# %% [markdown]
# # ChIP-seq: from coverage to peaks
#
# Peaks are the raised signals. What is longer than any peak, such as drift or a change of copy
# number, is a nuisance. This vignette calls peaks against an input control, scores them against
# labels, and writes narrowPeak.
#
# Run it as `python 04_chip_seq.py COVERAGE.bedGraph LABELS.bed CONTROL.bedGraph`; the last two are
# optional. With no file, a simulated stand-in is used. The paper's McGill samples and their labels
# are at https://archive.ics.uci.edu/ml/datasets/chipseq.
#
# The rendered page uses 640 kb of chromosome 10 from **MS010302** (McGill, CEEHRC): H3K36me3 and
# its input, as packaged by T. D. Hocking in `tdhock/input-test-data`. The labels were made by eye,
# in the manner of **Hocking et al.** (Bioinformatics 33(4), 2017). The paper's Figure 4 shows
# another sample and region (McGill0104, chromosome 12). It binned each window to about 1,000
# points, allowed peaks of up to 50 kb, and used the mean cost with `sd="std"`.

# %%
import subprocess
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import pychangepoint as pc

coverage_file = labels_file = control_file = None  # in a notebook, put your files' paths here
if len(sys.argv) > 1 and "ipykernel" not in sys.modules:
    coverage_file, labels_file, control_file = [*sys.argv[1:], None, None][:3]

scratch = tempfile.TemporaryDirectory()
if coverage_file:
    print(f"Coverage from {Path(coverage_file).name}")
else:
    print("No file was given, so this is SIMULATED coverage, with a control and labels to match.")
    names = "reads.bedGraph", "labels.bed", "input.bedGraph"
    coverage_file, labels_file, control_file = (Path(scratch.name, name) for name in names)
    bias, enrichment = np.ones((2, 20_000))  # in bins of 100 bases
    bias[12_000:12_040], enrichment[3_000:3_900] = 10, 4
    for path, rate in ((coverage_file, bias * enrichment), (control_file, bias)):
        counts = enumerate(np.random.default_rng(len(path.name)).poisson(rate))
        path.write_text("".join(f"chr3 {100 * i} {100 * i + 100} {n}\n" for i, n in counts))
    labels_file.write_text(
        "chr3 280000 320000 peakStart\nchr3 370000 410000 peakEnd\nchr3 600000 1900000 noPeaks\n"
    )

# %% [markdown]
# ## Peaks are signals
#
# Give the longest peak that the mark makes, and bins well under the shortest. A peak that is
# longer than the limit becomes a nuisance, and is not called.
#
# | Mark | Longest signal | Bins |
# |---|---|---|
# | Sharp, such as H3K4me3 | `"10kb"` | `100` |
# | Broad, such as H3K36me3 | `"400kb"` | `"2kb"` |
#
# Coverage varies more where it is high. The Poisson cost lets the variance follow the level, and
# it estimates a dispersion, so normalised coverage does as well as counts. `direction="up"` leaves
# out the dips. A peak may be fitted in several steps, which `events` merges.

# %%
chrom, track = next(iter(pc.read_coverage(coverage_file, bin_size="2kb").items()))
options = {"max_signal_length": "400kb", "cost": "poisson", "direction": "up"}
results = {"alone": pc.detect(track, **options)}
columns = ["chrom", "chrom_start", "chrom_end", "summit", "effect", "gain"]
print(results["alone"].events[columns].round(2))

# %% [markdown]
# ## The input control
#
# Repeats and open chromatin pile up reads with no antibody at all, and the input shows where.
# `read_control` puts it in the sample's bins and smooths its noise away. As the `exposure`, it
# raises the expected coverage there, so a peak has to stand above the input.

# %%
if control_file:
    control = pc.read_control(control_file, track)
    results["with the control"] = pc.detect(track, exposure=control, **options)
    print(results["with the control"].events[columns].round(2))

figure, panels = plt.subplots(len(results), figsize=(9, 5.5), layout="constrained", squeeze=False)
for (name, result), ax in zip(results.items(), panels.flat, strict=True):
    result.plot(ax).set_title(name.capitalize(), loc="left")
plt.show()

# %% [markdown]
# On MS010302 the spike at 38.82 Mb, beside a gap in both tracks, is in the input too. With the
# control it is expected, and is no peak.
#
# ## Against labels
#
# The labels are weak: `peakStart` says only that one peak starts somewhere in its region. Score
# with `kind="signal"`, or pass the events. Without it, raised nuisances count as peaks too.

# %%
if labels_file:
    scores = {
        name: pc.metrics.label_errors(result, labels_file, kind="signal")
        for name, result in results.items()
    }
    table = scores["alone"][["start", "end", "label"]].copy()
    for name, errors in scores.items():
        wrong = [errors.false_positive, errors.false_negative]
        table[name] = np.select(wrong, ["extra", "missed"], "right")
    print(table.to_string(index=False))

# %% [markdown]
# On MS010302 the labels mark every bump in the sample, and the input's own labels mark the three
# from 38.81 Mb onward as well. So the misses there are artefacts, which a control is meant to
# remove. Two of them are narrower than a bin, so they are missed without it too.
#
# ## To narrowPeak
#
# The command calls the peaks of every chromosome in a file. After BED's six columns come the mean
# coverage above the level beneath, the p- and q-values as minus their logs to base 10, and the
# summit's offset from the start. For plain BED, use `--events --direction up --format bed`.

# %%
settings = "-L 400kb --bin-size 2kb --cost poisson --format narrowpeak --quiet"
flags = settings.split()
flags += ["--control", control_file] if control_file else []
command = [sys.executable, "-m", "pychangepoint", "detect", coverage_file, *flags]
print(subprocess.check_output(command, text=True))
scratch.cleanup()
