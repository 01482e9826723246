"""Files, tickers and bundled data. Nothing here knows of tails.

`loading.load` is the way in. A file goes through one way, in four stages:

1. Bytes. `files` reads, unpacks and decodes them, within the limits on size.
2. Table. `text` and `grids` give rows of cells, `layout` finds the table among them, and `table`
   turns it into columns of `cells`.
3. Columns. `columns` says which holds the values and which the dates, by the names in `words`.
4. Values. `amounts` and `dates` read the cells, `totals` and `selection` say which rows are
   observations, and `screening` stops where the other columns show that they are not.

`yahoo` gives a ticker's prices in place of all four.
"""
