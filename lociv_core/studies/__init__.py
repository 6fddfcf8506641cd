"""Studies made of many solves, and running them side by side."""
