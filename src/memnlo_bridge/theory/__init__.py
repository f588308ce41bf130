"""What the Standard Model predicts at one point: amplitudes, their back ends, and the PDFs."""
