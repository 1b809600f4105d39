# The report on your own data: set `data` in analysis/settings.yml, then `quarto render --profile data`.
book:
  subtitle: Case fatality rates from your data
  author: Made with rates
  search: false  # its index would hold the names from your file unescaped
  chapters:
    - index.data.qmd  # Quarto needs a home page at the root
    - analysis/own-data/current.qmd
    - analysis/own-data/over-time.qmd
    - analysis/own-data/estimators.qmd
    - analysis/explorer.qmd
    - analysis/own-data/reading.qmd
    - analysis/choosing.qmd
  appendices:
    - analysis/colophon.qmd
