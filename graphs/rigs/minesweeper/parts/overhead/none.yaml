description: No camera over the field.
