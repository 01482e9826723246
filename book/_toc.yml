format: jb-book
root: index
parts:
  - caption: Methods
    numbered: 2
    chapters:
      - file: chapters/heavy-tails
      - file: chapters/foundations
      - file: chapters/hill
      - file: chapters/likelihood
      - file: chapters/rho-beta
      - file: chapters/reduced-bias
      - file: chapters/quantiles
      - file: chapters/choosing-k
      - file: chapters/analyze
      - file: chapters/procedure
  - caption: Case studies
    numbered: 2
    chapters:
      - file: chapters/euro
      - file: chapters/danish
      - file: chapters/insurability
      - file: chapters/limits
      - file: chapters/annual-loss
      - file: chapters/dependence
      - file: chapters/market-risk
      - file: chapters/clusters
      - file: chapters/trends
      - file: chapters/mixtures
      - file: chapters/jackknife
      - file: chapters/robust
      - file: chapters/covariates
  - caption: Your turn
    numbered: 2
    chapters:
      - file: chapters/your-data
  - caption: Reference
    chapters:
      - file: reference/guide
      - file: reference/notation
      - file: reference/glossary
      - file: reference/api
      - file: reference/command-line
      - file: reference/files
      - file: reference/codes
      - file: reference/data
      - file: reference/accuracy
      - file: reference/algorithms
      - file: reference/replication
      - file: reference/speed
      - file: reference/instructors
      - file: reference/contributing
      - file: reference/bibliography
