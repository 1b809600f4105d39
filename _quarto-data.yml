# The report on your own data: set `data` in analysis/settings.yml, then `quarto render --profile data`.
book:
  subtitle: Case fatality rates from your data
  search: false  # its index would hold the names from your file unescaped
  chapters:
    - index.qmd
    - analysis/current.qmd
    - analysis/over-time.qmd
    - analysis/estimators.qmd
    - analysis/explorer.qmd
    - analysis/reading.qmd
    - analysis/realtime.qmd
    - analysis/choosing.qmd
  appendices:
    - analysis/colophon.qmd
