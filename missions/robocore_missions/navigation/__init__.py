"""Getting from here to there: NAVIGATE."""
