"""The apostrophe that keeps a spreadsheet from running a CSV cell as a formula."""

# Text that gets one apostrophe before it when written, unless it is a plain number, and loses it when read.
GUARDED = r"^'*(\s*[=+\-@]|[\t\r])"
