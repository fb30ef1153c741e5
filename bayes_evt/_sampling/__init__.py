"""From the data to posterior draws, by NUTS or by the direct sampler."""
