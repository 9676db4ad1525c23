#let report = json(bytes(sys.inputs.report))
#let (ink, muted, hairline, calm, alarm) = ("#1d2b36", "#5a6b78", "#d9e0e5", "#1f4e66", "#b3261e").map(rgb)

#set document(title: report.plant + ": " + report.title, date: none)
#set text(font: "Source Sans Pro", size: 10pt, fill: ink, lang: "en")
#set par(leading: 0.55em, spacing: 0.8em)
#set page(paper: "a4", margin: (x: 20mm, top: 18mm, bottom: 20mm), footer: context text(8pt, muted, grid(
  columns: (1fr, auto), column-gutter: 2em,
  [#report.plant · #report.title · #report.issue], counter(page).display("1 / 1", both: true),
)))
#show heading: it => block(above: 1.7em, below: 0.8em, sticky: true, text(12.5pt, calm, weight: "semibold", it.body))

#let chart(svg) = image(bytes(svg), format: "svg", width: 100%)

#let figures(given) = {
  let sides = given.align.clusters().map(side => if side == "r" { right } else { left })
  let wide = if right in sides { 0 } else { sides.len() - 1 }
  let last = given.rows.len()
  set text(9pt)
  show table.cell: it => if it.y == 0 { text(muted, it) } else if given.has_total and it.y == last { strong(it) } else { it }
  block(breakable: last > 16, table(
    columns: range(sides.len()).map(column => if column == wide { 1fr } else { auto }),
    align: sides,
    inset: (column, _) => (y: 3.8pt, left: if column == 0 { 0pt } else { 16pt }, right: 0pt),
    stroke: (_, row) => (bottom: if row == 0 or (given.has_total and row == last - 1) { 0.7pt + ink } else { 0.4pt + hairline }),
    table.header(..given.heading),
    ..given.rows.flatten(),
  ))
}

#let notice(colour, fill, body) = block(width: 100%, inset: 6pt, spacing: 5pt, stroke: (left: 3pt + colour), fill: rgb(fill), body)

#let headline = [
  #grid(columns: (1fr, auto), column-gutter: 2em, align: (left + bottom, right + bottom),
    [#text(22pt, weight: "semibold", report.plant) \ #v(-2pt) #text(14pt, muted, report.title)],
    text(9pt, muted)[#report.issue \ #report.method],
  )
  #line(length: 100%, stroke: 1.5pt + calm)
  #v(4mm)
  #text(42pt, calm, weight: "semibold", report.total) #h(4pt) #text(15pt, muted, report.unit)
  #v(1.5mm)
  #text(11pt, muted, report.interval)

  #text(9pt, muted, report.interval_notes.join(linebreak()))
  #v(2mm)
  #for warning in report.warnings { notice(alarm, "#fbeeed", strong(warning)) }
  #for doubt in report.doubts {
    if doubt.open { notice(alarm, "#fbeeed", text(9.5pt, doubt.text)) } else { notice(muted, "#f1f5f7", text(9.5pt, doubt.text)) }
  }
  #if report.revision.len() > 0 { par(report.revision.join(". ")) }
  #v(3mm)
  #grid(columns: report.figures.map(_ => 1fr), column-gutter: 3mm, fill: rgb("#f1f5f7"), inset: 9pt,
    ..report.figures.map(((figure, label)) => [#text(16pt, weight: "semibold", figure) \ #text(8.5pt, muted, label)]),
  )
]
#let panels = (
  [#heading[Largest sources, t CO2e] #chart(report.largest)],
  [#heading[Over the period] #chart(report.daily)],
  [#heading[Overload] #report.overloads],
).slice(if report.has_charts { 0 } else { 2 })

// The signature stays under the doubts: panels that would push it off the page move to the next.
#context {
  let fits(count) = measure(block(width: 170mm, headline + panels.slice(0, count).join())).height < 243mm
  let count = range(panels.len() + 1).filter(fits).at(-1, default: 0)
  headline
  panels.slice(0, count).join()
  v(1fr)
  grid(columns: (2fr, 2fr, 1fr), column-gutter: 8mm, stroke: (top: 0.5pt + muted), inset: (top: 4pt),
    ..("Checked by", "Signature", "Date").map(label => text(8.5pt, muted, label)),
  )
  pagebreak()
  panels.slice(count).join()
}

#for section in report.sections {
  heading(section.title)
  for block in section.blocks {
    if "text" in block { std.block(sticky: block == section.blocks.first() and section.blocks.len() > 1, par(block.text)) }
    else if "chart" in block { std.block(above: 1.4em, breakable: false)[#text(9pt, muted, block.caption) #chart(block.chart)] }
    else if block.tables.len() == 1 { figures(block.tables.first()) }
    else { grid(columns: (1fr, 1fr), column-gutter: 10mm, ..block.tables.map(figures)) }
  }
}
