"""Colouring a grey photograph from a few strokes.

Each stroke gives its pixels one colour, as a vector of two numbers beside the lightness. The
graph's weights fall across the grey picture's outlines, so the colours stop there.

The photograph ships with scikit-image: the astronaut Eileen Collins, by NASA, public domain.
"""

import numpy as np
from common import save
from matplotlib.figure import Figure
from skimage import color, data, draw, transform

import pflow

# The row and column of each stroke's two ends.
STROKES = [
    (38, 103, 40, 126), (62, 98, 80, 108), (60, 126, 78, 120), (16, 95, 16, 132),
    (30, 84, 52, 82), (28, 141, 48, 144), (10, 165, 100, 168), (10, 62, 90, 66),
    (140, 35, 200, 20), (145, 55, 160, 105), (148, 140, 160, 165), (135, 168, 175, 192),
    (230, 20, 240, 55), (108, 90, 122, 112), (122, 128, 108, 140), (8, 10, 40, 20),
    (50, 32, 90, 28), (75, 6, 115, 10), (25, 209, 60, 209), (80, 204, 112, 204),
    (20, 235, 130, 245), (200, 165, 240, 200), (165, 225, 235, 240), (205, 100, 235, 108),
    (20, 185, 70, 187), (190, 142, 215, 136),
]  # fmt: skip

photograph = transform.downscale_local_mean(data.astronaut() / 255, (2, 2, 1))
lab = color.rgb2lab(photograph)
lightness, shape = lab[..., :1], lab.shape[:2]
painted = np.full((*shape, 2), np.nan)
for stroke in STROKES:
    pixels = draw.line(*stroke)
    painted[pixels] = np.median(lab[pixels][:, 1:], axis=0)

graph = pflow.grid_graph(shape, image=lightness / 100, beta=3000)
result = pflow.interpolate(graph, painted.reshape(-1, 2), p=2)
marked = ~np.isnan(painted[..., 0])
print(f"{len(STROKES)} strokes cover {marked.mean():.1%} of the pixels: {result}")


def to_rgb(chroma):
    """The colours at the photograph's lightness, less saturated in the shadows."""
    return color.lab2rgb(np.dstack([lightness, chroma * np.minimum(lightness / 40, 1)]))


coloured = to_rgb(result.values.reshape(*shape, 2))
figure = Figure(figsize=(9, 3.3), layout="constrained")
axes = figure.subplots(1, 3)
pictures = {
    "grey, with strokes": to_rgb(0 * lab[..., 1:]),
    "coloured": coloured,
    "original": photograph,
}
for ax, (title, picture) in zip(axes, pictures.items(), strict=True):
    ax.imshow(picture)
    ax.set_title(title, fontsize=10)
    ax.set_axis_off()
for stroke in STROKES:
    paint = np.median(photograph[draw.line(*stroke)], axis=0)
    for width, colour in (4.5, "white"), (3, paint):
        axes[0].plot(
            stroke[1::2], stroke[::2], color=colour, linewidth=width, solid_capstyle="round"
        )
save(figure, "colouring")
