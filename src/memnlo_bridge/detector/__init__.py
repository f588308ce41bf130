"""What becomes of true photons and b quarks: the response, the selection and their calibration."""
