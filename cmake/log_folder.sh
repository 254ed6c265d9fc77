# Sourced by the workspace's setup file.
#
# `ros2 launch` makes its log folder before it reads a launch file, and stops if it cannot. So where
# the card is full or read-only, this moves ROS's logs to memory. Otherwise it changes nothing.
if ! (
  logs=${ROS_LOG_DIR:-${ROS_HOME:-$HOME/.ros}/log}
  case $logs in "~"/*) logs=$HOME${logs#"~"} ;; esac
  probe=$logs/.probe_$$
  trap 'rm -rf "$probe"' EXIT
  mkdir -p "$probe" && echo room > "$probe/file"
) 2>/dev/null; then
  ROS_LOG_DIR=/dev/shm/ros_log_$(id -u)
  export ROS_LOG_DIR
fi
