"""Searches on a noisy device, real or modelled: predicting, planning and correcting them."""
