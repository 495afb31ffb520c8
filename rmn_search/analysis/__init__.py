"""From counts to a result: checking outcomes, statistics and corrections."""
