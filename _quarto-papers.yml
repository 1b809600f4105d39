book:
  subtitle: Five papers on the case fatality rate, reproduced and extended
  chapters:
    - index.qmd
    - part: Many places, few counts
      chapters:
        - analysis/method.qmd
        - analysis/lag.qmd
        - analysis/snapshot.qmd
        - analysis/case-studies.qmd
        - analysis/south-east-asia.qmd
    - part: One outbreak, late deaths
      chapters:
        - analysis/sars.qmd
        - analysis/missouri.qmd
        - analysis/china.qmd
        - analysis/side-by-side.qmd
    - part: What reproduces
      chapters:
        - analysis/check.qmd
    - part: Beyond the papers
      chapters:
        - analysis/exact.qmd
        - analysis/next-questions.qmd
        - analysis/realtime.qmd
        - analysis/choosing.qmd
        - analysis/explorer.qmd
    - analysis/references.qmd
  appendices:
    - analysis/ledger.qmd
    - analysis/place-by-place.qmd
    - analysis/cohorts.qmd
    - analysis/sources.qmd
    - analysis/colophon.qmd

cover: true
