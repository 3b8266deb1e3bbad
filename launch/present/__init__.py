"""Results for people: summaries, reports, pictures and exports."""
