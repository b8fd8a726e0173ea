"""What a stage is, and the parts that stages share."""
