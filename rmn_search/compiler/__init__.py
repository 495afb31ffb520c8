"""Oracle and diffusion circuits and their placement on a device. Knows no provider."""
