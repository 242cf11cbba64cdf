"""What the command writes: images, sticks, and the guard on an ESP."""
