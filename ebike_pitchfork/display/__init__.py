"""The handlebar display and the tuning page: a small web server that knows nothing of ROS."""
