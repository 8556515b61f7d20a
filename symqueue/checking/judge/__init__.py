"""The verdict on one closed statement, by exact evaluation at points and by proof."""
