"""Making data: rendered street scenes, and the training of the SSD."""
