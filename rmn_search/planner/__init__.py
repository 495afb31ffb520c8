"""From a problem and a backend's description to a plan: a schedule, circuits and a prediction."""
