"""What only one mission needs: its sequencer, its measurement model and its drawing."""
