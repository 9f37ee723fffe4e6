"""From a fault record to a plot: python fault.py RECORD.cfg PICTURE.png"""
import sys

import matplotlib.pyplot as plt
import steinmetz

record = steinmetz.open(sys.argv[1])
phasors, start = steinmetz.estimate(record), record.time[0]
measured = {name: phasors.channel(name) for name in record.channels if name in phasors.channels}
figure = plt.figure(figsize=(9, 1.5 * len(measured)), layout="tight")
for (axis,), (name, rms) in zip(figure.subplots(len(measured), squeeze=False), measured.items()):
    axis.plot(record.time - start, record[name], "0.8", rms["time"] - start, rms["magnitude"])
    axis.set_title(f"{name} [{record.units[name]}], and its RMS, against seconds", parse_math=False)
figure.savefig(sys.argv[2])
