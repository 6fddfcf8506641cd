"""What surrounds every page: navigation, the sidebar, and the start of each run."""
