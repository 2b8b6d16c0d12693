"""Thin ROS adapters: the only place that imports rclpy or a message type."""
