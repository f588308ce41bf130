"""From weights to kappa_lambda, by the likelihood from first principles: fits and toys."""
