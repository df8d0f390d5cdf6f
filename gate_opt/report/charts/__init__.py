"""The charts: their geometry for the pages, and the Gantt chart as a picture."""
