"""A stand-in for ggHH's module of this name. A grid holds kappa_lambda, then rows of ln s and
1 / alpha_s(m_HH / 2). Its value is the heavy-top virtual at that scale and coupling."""

import importlib

import numpy as np

importlib.import_module("lhapdf")


class CreateGrid:
    def __init__(self, path):
        print("mock: loading", path)
        self.kappa = np.loadtxt(path, max_rows=1)
        self.table = np.loadtxt(path, skiprows=1).T

    def GetAmplitude(self, s, t):
        if not (2 * 125**2 - s < t < 0 and np.log(s) < self.table[0, -1]):
            raise ValueError("mock: outside the grid")
        amplitude = 1 - 3 * self.kappa * 125**2 / (s - 125**2)
        contact = (1.1663787e-5 * s / (24 * np.pi * np.interp(np.log(s), *self.table))) ** 2
        return contact * amplitude * ((11 + 3 * np.pi**2 - 3 * np.log(4) ** 2) * amplitude - 4 / 3)
