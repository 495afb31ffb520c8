"""The database: its tables, its queues, and the transactions on them."""
