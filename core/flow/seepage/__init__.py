"""The seepage check of levee sections: reading them, judging them and handing them on."""
