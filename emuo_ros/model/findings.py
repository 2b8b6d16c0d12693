"""What a node says of its health. A bridge needs these, and must not wait for the planners."""

from typing import Any

OK, WARN, ERROR = range(3)  # as in diagnostic_msgs/DiagnosticStatus

Finding = tuple[int, str, dict[str, Any]]  # a level, a message, and values
