"""What a figure shows."""

import numpy as np


def curves(axes):
    return {line.get_label(): np.array(line.get_data(), dtype=float) for line in axes.lines}


def one_line(text):
    return " ".join(text.split())


def legend(figure):
    return [one_line(text.get_text()) for text in figure.legends[0].texts]


def titles(figure):
    return [one_line(axes.get_title()) for axes in figure.axes]


def drawn(axes):
    return [np.array(line.get_data(), float).tolist() for line in axes.lines if len(line.get_xdata())]
