"""What a person sees of a run: the live map, the closing summary and the picture."""
