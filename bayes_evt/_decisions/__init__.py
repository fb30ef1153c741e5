"""From risk draws to answers: limits, predictions, choices and the worth of more data."""
