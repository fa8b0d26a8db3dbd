"""What makes K differ besides place: layers, soil classes, depth and the kind of test."""
