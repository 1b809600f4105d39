// Quarto's PDF of a report on your own data. It has no cover, so the situation report comes first.
#let accent = rgb("#0b5c8e")
#let appendices(title, body, hide-parent: false) = {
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
#set page(numbering: "1", margin: (y: 20mm))
#set figure(numbering: number => {
  let chapter = counter(heading).get().first()
  let style = if state("appendix-state", none).get() == none { "1.1" } else { "A.1" }
  if chapter == 0 { str(number) } else { numbering(style, chapter, number) }
})
#set heading(numbering: "1.1")
#show link: set text(fill: accent)
#show heading: set text(fill: accent)
#show heading.where(level: 1): set text(size: 20pt)
#show heading.where(level: 1): it => if it.numbering == none { it } else { pagebreak(weak: true) + it }
#show heading.where(level: 1): set heading(supplement: [Chapter])
#show figure.caption: set text(size: 9.3pt)

#block(below: 0.7em, par(justify: false, text(size: 15pt, weight: "bold")[$title$]))
#text(fill: luma(90))[$for(by-author)$$it.name.literal$$sep$, $endfor$]
