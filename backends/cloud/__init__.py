"""What the three cloud adapters and their stand-ins share. Knows no provider."""
