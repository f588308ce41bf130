"""Vegas, Suave, Cuhre and Divonne, from Thomas Hahn's Cuba library. See docs/integrators.md."""
