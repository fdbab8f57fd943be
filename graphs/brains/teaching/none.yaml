description: With no operator, nothing teaches the vision.
