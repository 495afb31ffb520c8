"""The job engine. No other package imports DBOS or Pebble."""
