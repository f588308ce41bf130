"""Hold our amplitudes against another program's. See docs/compare.md."""
