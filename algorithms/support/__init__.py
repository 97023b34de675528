"""What the algorithms share: parameters, reading a layer, writing and styling results."""
