"""What walls, furniture and bodies hide from a sensor."""
