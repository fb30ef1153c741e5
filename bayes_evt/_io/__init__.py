"""Reading a series of values from a file. The entry point is `reader.read`.

A file is read in five steps:

1. `sources`, `archives` and `encoding` load its bytes.
2. `formats` hands them to the module for their format, which returns a grid of cells.
3. `layout`, `headers` and `table_end` find the table within the grid.
4. `rows`, `value_column` and `date_columns` choose its rows and columns.
5. `numbers` and `dates` parse the cells.

Whatever the reader chooses or skips is logged to "bayes_evt.read". Ambiguous input raises an
`InputError` that names the option which settles it.
"""

import logging

log = logging.getLogger("bayes_evt.read")
