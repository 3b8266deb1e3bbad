"""A design as documents to build from: a calculation report, and plans for CAD and GIS."""
