#let report = json(bytes(sys.inputs.report))
#let (ink, muted, hairline, calm, alarm) = ("#1d2b36", "#5a6b78", "#d9e0e5", "#1f4e66", "#b3261e").map(rgb)

#set document(title: report.name + ": " + report.title, date: none)
#set text(font: "Source Sans Pro", size: 10pt, fill: ink, lang: report.lang)
#set par(leading: 0.55em, spacing: 0.8em)
#set page(paper: "a4", margin: (x: 20mm, top: 18mm, bottom: 20mm), footer: context text(8pt, muted, grid(
  columns: (1fr, auto), column-gutter: 2em,
  [#report.name · #report.title · #report.issue], counter(page).display("1 / 1", both: true),
)))
#show heading: it => block(above: 1.6em, below: 0.7em, sticky: true, text(12.5pt, calm, weight: "semibold", it.body))

#let figures(given) = {
  let sides = given.align.clusters().map(side => if side == "r" { right } else { left })
  let widths = sides.enumerate().map(((column, side)) => if side == right { auto } else if column == 0 { 1fr } else { 2.2fr })
  let last = given.rows.len()
  set text(9pt)
  show table.cell: it => if it.y == 0 { text(muted, it) } else if given.has_total and it.y == last { strong(it) } else { it }
  block(breakable: last > 18, table(
    columns: widths,
    align: (column, row) => sides.at(column) + if row == 0 { bottom } else { top },
    inset: (column, _) => (y: 3.6pt, left: if column == 0 { 0pt } else { 13pt }, right: 0pt),
    stroke: (_, row) => (bottom: if row == 0 or (given.has_total and row == last - 1) { 0.7pt + ink } else { 0.4pt + hairline }),
    table.header(..given.heading),
    ..given.rows.flatten(),
  ))
}

#let show-section(section) = {
  heading(section.title)
  for part in section.blocks {
    if "text" in part { par(text(9pt, part.text)) }
    else if "chart" in part { block(breakable: false, image(bytes(part.chart), format: "svg", width: 100%)) }
    else if part.tables.len() == 1 { figures(part.tables.first()) }
    else { grid(columns: (1fr, 1fr), column-gutter: 10mm, ..part.tables.map(figures)) }
  }
}

#let headline = [
  #grid(columns: (1fr, auto), column-gutter: 2em, align: (left + bottom, right + bottom),
    [#text(22pt, weight: "semibold", report.name) \ #v(-2pt) #text(14pt, muted, report.title)],
    text(9pt, muted)[#report.issue \ #report.method],
  )
  #line(length: 100%, stroke: 1.5pt + calm)
  #v(3mm)
  #text(42pt, calm, weight: "semibold", report.total) #h(4pt) #text(15pt, muted, report.unit)
  #v(1mm)
  #text(11pt, muted, report.interval)
  #v(2mm)
  #for warning in report.warnings {
    block(width: 100%, inset: 6pt, spacing: 5pt, stroke: (left: 3pt + alarm), fill: rgb("#fbeeed"), text(9.5pt, warning))
  }
  #v(2mm)
  #grid(columns: report.figures.map(_ => 1fr), column-gutter: 3mm, fill: rgb("#f1f5f7"), inset: 9pt,
    ..report.figures.map(((figure, label)) => [#text(16pt, weight: "semibold", figure) \ #text(8.5pt, muted, label)]),
  )
]
#let panels = report.panels.map(show-section)

// The signature stays on the first page: panels that would push it off move to the next.
#context {
  let fits(count) = measure(block(width: 170mm, headline + panels.slice(0, count).join())).height < 247mm
  let count = range(panels.len() + 1).filter(fits).at(-1, default: 0)
  headline
  panels.slice(0, count).join()
  v(1fr)
  grid(columns: (2fr, 2fr, 1fr), column-gutter: 8mm, stroke: (top: 0.5pt + muted), inset: (top: 4pt),
    ..report.signing.map(label => text(8.5pt, muted, label)),
  )
  pagebreak()
  panels.slice(count).join()
}

#report.sections.map(show-section).join()
