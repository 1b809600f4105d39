// Quarto's PDF. A report on your own data has no cover, so that the situation report comes first.
#let accent = rgb("#0b5c8e")
#let part-name = state("part", "")
#let part(title) = part-name.update(title)
#let appendices(title, body, hide-parent: false) = {
  part(title)
  counter(heading).update(0)
  state("appendix-state", none).update(title)
  set heading(numbering: "A.1")
  // The heading of all appendices would stand alone on a page.
  show heading.where(level: 1, numbering: none): none
  body
}
#set document(title: [$title$])
#set text(size: $fontsize$, lang: "en", region: "gb")
#set par(justify: true)
#set page(numbering: "1", margin: (y: 22mm))
#set figure(numbering: number => {
  let chapter = counter(heading).get().first()
  let style = if state("appendix-state", none).get() == none { "1.1" } else { "A.1" }
  if chapter == 0 { str(number) } else { numbering(style, chapter, number) }
})
#set heading(numbering: "1.1")
#show heading.where(level: 3): set heading(numbering: none)
#show link: set text(fill: accent)
#show heading: set text(fill: accent)
#show heading.where(level: 1): set text(size: 20pt)
#show heading.where(level: 1): it => {
  counter(figure.where(kind: "quarto-float-fig")).update(0)
  counter(figure.where(kind: "quarto-float-tbl")).update(0)
  counter(math.equation).update(0)
$if(cover)$
  // A chapter shares its page with the last only if a quarter of that is free.
  block(breakable: false, height: 6cm, above: 3em, below: 0pt)
  v(-6cm)
  if it.numbering != none {
    context text(size: 10pt, weight: "regular", fill: luma(100), tracking: 0.06em, upper(part-name.get()))
  }
$else$
  if it.numbering != none { pagebreak(weak: true) }
$endif$
  block(above: 0.6em, below: 0.8em, it)
}
#show heading.where(level: 1): set heading(supplement: [Chapter])
#show figure.caption: set text(size: 9.3pt)

$if(cover)$
#page(numbering: none)[
  #v(30mm)
  #par(justify: false, text(size: 32pt, weight: "bold", fill: accent)[$title$])
  #block(above: 1.4em, text(size: 15pt)[$subtitle$])
  #text(fill: luma(90))[$for(by-author)$$it.name.literal$$sep$, $endfor$]
  #v(14mm)
  #show outline.entry: it => if it.element.body == [Appendices] { v(0.6em) } else { it }
  #outline(title: none, depth: 1)
]
$else$
#block(below: 0.7em, par(justify: false, text(size: 15pt, weight: "bold")[$title$]))
#text(fill: luma(90))[$for(by-author)$$it.name.literal$$sep$, $endfor$]
$endif$
