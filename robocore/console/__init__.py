"""The browser console: a web server that is an ordinary client of the robot."""
