"""Who is speaking: voice prints, and the turns of a recording."""
