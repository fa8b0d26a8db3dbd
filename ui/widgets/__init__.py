"""The widgets that the tabs share."""

from .controls import (
    Choice,
    Edit,
    Form,
    Notice,
    Text,
    ask,
    button,
    column,
    heading,
    open_file,
    order_tabs,
    row,
    scrolling,
    stack,
    tint,
    tool,
)

__all__ = [
    "Choice",
    "Edit",
    "Form",
    "Notice",
    "Text",
    "ask",
    "button",
    "column",
    "heading",
    "open_file",
    "order_tabs",
    "row",
    "scrolling",
    "stack",
    "tint",
    "tool",
]
