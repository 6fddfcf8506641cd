"""The parts of the GA vs SA page, one for each tab."""
