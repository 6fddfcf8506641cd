"""The Design page: a design's figures, views, proof and files."""
