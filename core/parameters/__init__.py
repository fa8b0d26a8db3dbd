"""Every parameter, declared once, in a file for each area. The toolbox imports these at start."""
