"""From `[[pump]]`, `[[tank]]`, `[[source]]`, `[[valve]]` and `[[control]]` to equipment."""
