"""Pictures and the report. A layout makes a ``Scene``; SVG, Matplotlib and the report's script only paint it."""
