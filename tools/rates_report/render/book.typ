// Pandoc's template for the PDF. Numbers and cross-references come ready from book.lua.
#let accent = rgb("#0b5c8e")
#let part = state("part", "")
#let caption-text(body) = { set text(size: 9.3pt); set par(justify: false); body }
#let captioned-fig(rows: 0, body, caption) = block(breakable: false, above: 1.5em, below: 1.5em, {
  body
  block(above: 0.7em, caption-text(caption))
})
#let captioned-tbl(rows: 0, body, caption) = block(breakable: rows > 24, width: 100%, above: 1.5em, below: 1.5em, {
  block(sticky: true, below: 0.7em, caption-text(caption))
  align(center, body)
})
#let callout(kind, body) = {
  let colour = if kind == "warning" { rgb("#c25400") } else { accent }
  set text(size: 9.8pt)
  block(width: 100%, inset: 9pt, fill: colour.lighten(94%), stroke: (left: 2pt + colour), breakable: false, body)
}

#set document(title: [$title$], author: sys.inputs.author, date: none)
#set text(font: "Libertinus Serif", size: 10.5pt, lang: "en", region: "gb")
#set par(justify: true, leading: 0.62em, spacing: 1.05em)
#set page(paper: "a4", margin: (x: 22mm, y: 24mm))
#set figure(numbering: none)
#show link: set text(fill: accent)
#show raw: set text(size: 1.02em)
#show raw.where(block: true): block.with(width: 100%, inset: 7pt, fill: luma(246))
#show heading: set text(fill: accent)
#show heading.where(level: 2): set block(above: 1.6em, below: 0.9em)
#show heading.where(level: 1): it => {
$if(without-cover)$
  // The first chapter follows the title on its page.
  context if query(selector(heading).before(it.location(), inclusive: false)).len() > 0 { pagebreak(weak: true) }
$else$
  // A chapter shares its page with the last only if a quarter of that is free.
  block(breakable: false, height: 6cm, above: 3em, below: 0pt)
  v(-6cm)
$endif$
  context text(size: 10pt, fill: luma(100), tracking: 0.06em, upper(part.get()))
  block(above: 0.8em, below: 1.1em, text(size: 22pt, it.body))
}
$shared$

$if(without-cover)$
#set page(numbering: "1")
#block(below: 0.7em, par(justify: false, text(hyphenate: false, size: 15pt, weight: "bold")[$title$]))
#text(fill: luma(90))[$author$]
#v(-5mm)
$else$
#v(35mm)
#par(justify: false, text(size: 32pt, weight: "bold", fill: accent)[$title$])
#block(above: 1.4em, text(size: 15pt)[$subtitle$])
#text(fill: luma(90))[$author$]
#v(16mm)
#outline(title: none, depth: 1)
#pagebreak()
#set page(numbering: "1")
$endif$

$body$
