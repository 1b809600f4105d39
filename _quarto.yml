# `quarto render` builds the book on the papers. Its settings are in analysis/settings.yml, and
# its chapters in _quarto-papers.yml. `rates report` reads the same files.
project:
  type: book
  output-dir: _book
  execute-dir: project

profile:
  group:
    - [papers, data]

book:
  title: How deadly is it now?
  author: The rates project
  output-file: report

bibliography: analysis/references.bib
link-citations: true
number-depth: 2
jupyter: python3

execute:
  warning: false
  daemon: false  # a kernel that stays would not see an edit of the package

filters:
  - at: pre-ast
    path: analysis/style/notebook.lua
  - at: pre-ast
    path: analysis/style/shared.lua

format:
  html:
    html-math-method: mathml
    code-fold: true
    keep-hidden: true  # for the notebooks; shared.lua takes it off the page
    fig-format: svg
    theme: default
    grid: {body-width: 900px}
    css: analysis/style/shared.css
    include-in-header:
      text: <meta name="application-name" content="rates report">
    tbl-colwidths: false
  typst:
    template-partials: [analysis/style/typst-show.typ]
    callout-icon: false  # its font is not bundled
    echo: false
    fig-format: svg
    citeproc: true
    papersize: a4
    margin: {x: 22mm, y: 25mm}
    fontsize: 10.5pt
    tbl-colwidths: false
    include-before-body: analysis/style/shared.typ
