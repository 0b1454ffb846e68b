"""The parts of the derive stage: which stores there are, how each is filled, and how they are described."""
