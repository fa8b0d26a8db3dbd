"""What a review finds in each layer: the model's figures, the tests, the cover, and advice."""
