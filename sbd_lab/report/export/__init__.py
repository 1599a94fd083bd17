"""Results for other programs: tables, the workbook and SPICE models."""
