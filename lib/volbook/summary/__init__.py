"""Run folders in, the pages across papers out. It loops over their records, and names none."""
