description: The pilot steers while it drives, and every picture counts. The brain does that as it stands.
