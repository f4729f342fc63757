"""Drawn textures whose right continuation is known."""

import numpy as np

ROWS, COLUMNS = 120, 360


def noisy(gray, sigma=2.0):
    noise = np.random.default_rng(1).normal(0, sigma, gray.shape)
    return np.dstack([np.clip(gray + noise, 0, 255).astype(np.uint8)] * 3)


def windows(period=40):
    y, x = np.indices((ROWS, COLUMNS))
    return np.where((x % period < 10) & (abs(y - 60) < 20), 50.0, 180.0)


def left_half():
    return np.indices((ROWS, COLUMNS))[1] < COLUMNS // 2


def error(first, second, where):
    return np.abs(first.astype(float) - second)[where].mean()
