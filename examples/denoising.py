"""Denoising a photograph: p decides whether outlines survive, and the loss whether outliers do.

The photograph ships with scikit-image: "camera", by Lav Varshney, CC0.
"""

import numpy as np
from common import save
from matplotlib.figure import Figure
from skimage import data, metrics, transform

import pflow

clean = transform.downscale_local_mean(data.camera()[40:360, 120:440] / 255, 2)
graph, rng = pflow.grid_graph(clean.shape), np.random.default_rng(0)
grainy = clean + 0.1 * rng.standard_normal(clean.shape)
speckled = np.where(rng.random(clean.shape) < 0.2, rng.integers(2, size=clean.shape), clean)
rows = {
    "Gaussian noise": (grainy, [(2, 2, 1.5), (1, 2, 15)]),
    "a fifth of the pixels wrong": (speckled, [(1, 2, 5), (1, 1, 2.1)]),
}

figure = Figure(figsize=(8, 5.9), layout="constrained")
for axes, (name, (noisy, choices)) in zip(figure.subplots(2, 3), rows.items(), strict=True):
    pictures = {name: noisy}
    for p, loss, fidelity in choices:
        result = pflow.smooth(graph, noisy.ravel(), p=p, loss=loss, fidelity=fidelity)
        print(f"{name}, p = {p}, loss = {loss}: {result}")
        pictures[f"p = {p}, loss = {loss}"] = result.values.reshape(clean.shape)
    for ax, (title, picture) in zip(axes, pictures.items(), strict=True):
        quality = metrics.peak_signal_noise_ratio(clean, picture, data_range=1)
        ax.imshow(picture, cmap="gray", vmin=0, vmax=1, interpolation="nearest")
        ax.set_title(f"{title}: {quality:.1f} dB", fontsize=10)
        ax.set_axis_off()
save(figure, "denoising")
