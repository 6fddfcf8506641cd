"""The guided import: from a planner's own files to a scenario."""
