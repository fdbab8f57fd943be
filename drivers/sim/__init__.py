"""The simulator: upright prisms on a textured floor, a camera and a differential drive."""
