"""What the compiler and the adapters share: a device, and the circuits that are made for it."""
