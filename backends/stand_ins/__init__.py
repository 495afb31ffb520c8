"""Local servers that answer as the three cloud providers do, for free rehearsals and tests."""
