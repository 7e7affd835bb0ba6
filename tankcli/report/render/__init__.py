"""Draws a report: in a terminal, as HTML, as a workbook, and its charts as pictures."""
