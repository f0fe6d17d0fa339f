"""What is drawn over the picture and answers the pointer there."""
