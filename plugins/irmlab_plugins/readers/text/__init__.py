"""Text as rows of cells. A count table and a trace take the same steps, so that they cannot disagree.

1. `document` holds the lines that `blocks` reads, and what the user wants of them.
2. `listings` takes it if a program printed it, with the help of `borders`, `ruled` and `printed`.
3. Otherwise `delimiters` finds the marks that could part its fields, and `contest` leaves one.
4. `layout` says what a `samples.Sample` shows of all the lines: `headers`, `quoting`, `kinds` and `words`.
5. `body` holds every line to that, once `asides` has taken out those that are no rows.
"""
