"""The public functions and classes, which check arguments and pass them down."""
