"""The compiled inner loops of staffing."""
