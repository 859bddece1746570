"""`report.html`: a run in one page that works offline."""
