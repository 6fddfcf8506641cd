"""Where sites are and how far apart: addresses placed offline, and distances by road."""
