"""From weights to kappa_lambda, by the likelihood from first principles.

`fit/` has the likelihoods and their intervals, `ensembles/` the pseudo-experiments and what is
calibrated on them, and `roc` the ROC curves.
"""
