"""Results for people: tables, figures and reports, each made from a record alone."""
