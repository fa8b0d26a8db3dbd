"""The levee frame, variograms, kriging, simulation and raster writing."""
