description: The base itself sends the blobs.
