"""Files, tickers and bundled data. Nothing here knows of tails.

`loading.load` is the way in. A file goes through these stages:

1. `files`: its bytes, uncompressed, within the size limits and as UTF-8.
2. `grids`: rows of cells, from text, a workbook or Parquet.
3. `layout`: where in the grid the header and the data are.
4. `table`: the data as named `columns` of `cells`, which give `amounts` or `dates`.
5. `selection`: the rows that are observations, and their terms.
"""
