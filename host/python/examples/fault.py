"""From a fault record to a plot: python fault.py RECORD.cfg PICTURE.png"""
import sys

import matplotlib.pyplot as plt
import steinmetz

record = steinmetz.open(sys.argv[1])
phasors = steinmetz.estimate(record)
figure, axes = plt.subplots(len(record.channels), sharex=True, figsize=(9, 9), layout="tight")
for axis, name in zip(axes, record.channels):
    axis.plot(record.time - record.time[0], record[name], color="0.8", linewidth=0.5)
    axis.plot(phasors.channel(name)["time"] - record.time[0], phasors.channel(name)["magnitude"])
    axis.set_ylabel(f"{name} [{record.units[name]}]")
figure.savefig(sys.argv[2])
