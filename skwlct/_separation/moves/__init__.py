"""Ways to change a scene. A move only offers options: the score decides."""
