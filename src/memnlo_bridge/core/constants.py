"""Physical constants, in GeV."""

from memnlo_bridge import _engine

M_HIGGS, M_TOP, VEV = _engine.model_parameters()
M_Z, WIDTH_Z, M_W, WIDTH_TOP = _engine.background_parameters()
G_FERMI = 1 / (2**0.5 * VEV**2)

WIDTH_HIGGS = 4.088e-3
BR_HIGGS_BB = 0.5824
BR_HIGGS_YY = 0.002270
BR_HH_BBYY = 2 * BR_HIGGS_BB * BR_HIGGS_YY

C_A = 3.0
C_F = 4.0 / 3.0
BETA_0 = 23.0 / 6.0
"""d alpha_s / d ln mu^2 = -BETA_0 alpha_s^2 / 2 pi, for five flavours."""

GEV2_TO_FB = 0.3893793721e12
FB_PER_PB = 1000.0

GLUON = 21
QUARKS = (1, 2, 3, 4, 5)
