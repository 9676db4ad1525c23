#let report = json(bytes(sys.inputs.report))
#let (ink, muted, hairline, calm, alarm) = ("#1d2b36", "#5a6b78", "#d9e0e5", "#1f4e66", "#b3261e").map(rgb)

#set document(title: report.plant + ": " + report.title, date: none)
#set text(font: "Source Sans Pro", size: 10pt, fill: ink, lang: report.lang)
#set par(leading: 0.55em, spacing: 0.8em)
#set page(paper: "a4", margin: (x: 20mm, top: 18mm, bottom: 20mm), footer: context text(8pt, muted, grid(
  columns: (1fr, auto), column-gutter: 2em,
  [#report.plant · #report.title · #report.issue], counter(page).display("1 / 1", both: true),
)))
#show heading: it => block(above: 1.5em, below: 0.8em, sticky: true, text(12.5pt, calm, weight: "semibold", it.body))

#let chart(svg) = image(bytes(svg), format: "svg", width: 100%)

#let figures(given) = {
  let sides = given.align.clusters().map(side => if side == "r" { right } else { left })
  // The column with the longest text takes the width that is left.
  let longest = range(sides.len()).map(column => calc.max(0, ..given.rows.map(row => row.at(column).clusters().len())))
  let wide = if sides.last() == left and longest.last() > longest.first() { sides.len() - 1 } else { 0 }
  // Long names share it, or the last column would be a few words wide.
  let width(column) = if column == wide { 1fr } else if column == 0 and longest.first() > 36 { 0.55fr } else { auto }
  let last = given.rows.len()
  set text(9pt)
  show table.cell: it => if it.y == 0 { text(muted, it) } else if given.has_total and it.y == last { strong(it) } else { it }
  block(breakable: last > 16, table(
    columns: range(sides.len()).map(width),
    align: sides,
    inset: (column, _) => (y: 3.8pt, left: if column == 0 { 0pt } else { 16pt }, right: 0pt),
    stroke: (_, row) => (bottom: if row == 0 or (given.has_total and row == last - 1) { 0.7pt + ink } else { 0.4pt + hairline }),
    table.header(..given.heading),
    ..given.rows.flatten(),
  ))
}

#let factors(rows) = {
  set text(8.5pt)
  table(
    columns: (1.3fr, auto, auto, 1fr),
    inset: (column, _) => (y: 3.5pt, left: if column == 0 { 0pt } else { 10pt }, right: 0pt),
    stroke: (_, row) => (bottom: if row == 0 { 0.7pt + ink } else { 0.4pt + hairline }),
    table.header(..report.words.factor_heading.map(name => text(muted, name))),
    ..rows.map(((name, key, ..rest)) => ([#name #text(7.5pt, muted, key)], ..rest).map(table.cell.with(breakable: false))).flatten(),
  )
}

#let working(given) = block(above: 1.3em, breakable: given.lines.len() > 14, {
  block(sticky: true, below: 0.7em, text(weight: "semibold", given.name))
  let size = if given.lines.len() > 14 { 8pt } else { 9pt }  // so that each of a year's periods takes one line
  for line in given.lines {
    // A line breaks between its statements, so that no figure is parted from its symbol.
    block(spacing: 0.65em, par(hanging-indent: 1.5em, text(size, line.split("; ").map(box).join("; "))))
  }
  block(above: 0.8em, text(8pt, muted, given.symbols.join("; ")))
})

#let notice(colour, fill, body) = block(width: 100%, inset: 6pt, spacing: 5pt, stroke: (left: 3pt + colour), fill: rgb(fill), body)

#let headline = [
  #grid(columns: (1fr, auto), column-gutter: 2em, align: (left + bottom, right + bottom),
    [#text(22pt, weight: "semibold", report.plant) \ #v(-2pt) #text(14pt, muted, report.title)],
    text(9pt, muted)[#report.issue \ #report.method],
  )
  #line(length: 100%, stroke: 1.5pt + calm)
  #v(1mm)
  #text(38pt, calm, weight: "semibold", report.total) #h(4pt) #text(15pt, muted, report.unit)
  #v(1.5mm)
  #text(11pt, muted, report.interval)

  #text(9pt, muted, report.interval_notes.join(linebreak()))
  #for warning in report.warnings { notice(alarm, "#fbeeed", strong(warning)) }
  #for doubt in report.doubts {
    if doubt.open { notice(alarm, "#fbeeed", text(9.5pt, doubt.text)) } else { notice(muted, "#f1f5f7", text(9.5pt, doubt.text)) }
  }
  #if report.revision.len() > 0 { par(report.revision.join(". ")) }
  #v(1mm)
  #grid(columns: report.figures.map(_ => 1fr), column-gutter: 3mm, fill: rgb("#f1f5f7"), inset: 9pt,
    ..report.figures.map(((figure, label)) => [#text(16pt, weight: "semibold", figure) \ #text(8.5pt, muted, label)]),
  )
]
#let halves(..cells) = block(above: 0pt, grid(columns: (1fr, 1fr), column-gutter: 8mm, ..cells))
#let with-whole-units(body) = {
  show regex("[0-9][0-9.,]* (%|°C|ppm|mg/L|[A-Za-z0-9]+/d\\b|[\\p{L}--A-Za-z]+/\\p{L}+)"): box
  body
}
#let reasons(against) = with-whole-units(text(8.5pt, against.sentences.map(par).join()))
#let panels = (
  if report.moved.len() > 0 {
    show par: set par(spacing: 0.75em, leading: 0.45em)
    heading(report.words.moved)
    let drawn(against) = [#text(9pt, weight: "semibold", against.title) #block(spacing: 5pt, chart(against.chart))]
    if report.moved.len() == 1 { halves(drawn(report.moved.first()), pad(top: 12pt, reasons(report.moved.first()))) }
    else { halves(..report.moved.map(against => drawn(against) + reasons(against))) }
  },
  if report.has_charts {
    v(1.4em)
    halves([#heading(report.words.largest) #chart(report.largest)], [#heading(report.words.daily) #chart(report.daily)])
  },
  {
    let notes = ((report.words.overloads, report.overloads), (report.words.energy, report.energy), (report.words.target, report.target))
    let noted((name, words)) = par[#text(calm, weight: "semibold", name + ".") #with-whole-units(words)]
    block(above: 1.2em, text(9.5pt, notes.filter(note => note.last() != "").map(noted).join()))
  },
  if report.measures != none [#heading(report.words.measures) #figures(report.measures)],
).filter(panel => panel != none)

// The signature stays under the doubts: panels that would push it off the page move to the next.
#context {
  let fits(count) = measure(block(width: 170mm, headline + panels.slice(0, count).join())).height < 243mm
  let count = range(panels.len() + 1).filter(fits).at(-1, default: 0)
  headline
  panels.slice(0, count).join()
  v(1fr)
  grid(columns: (2fr, 2fr, 1fr), column-gutter: 8mm, stroke: (top: 0.5pt + muted), inset: (top: 4pt),
    ..report.words.signing.map(label => text(8.5pt, muted, label)),
  )
  pagebreak()
  panels.slice(count).join()
}

#for section in report.sections {
  heading(section.title)
  for block in section.blocks {
    if "text" in block { std.block(sticky: block == section.blocks.first() and section.blocks.len() > 1, par(block.text)) }
    else if "lines" in block { working(block) }
    else if "factors" in block { factors(block.factors) }
    else if "chart" in block { std.block(above: 1.4em, breakable: false)[#text(9pt, muted, block.caption) #chart(block.chart)] }
    else if block.tables.len() == 1 { figures(block.tables.first()) }
    else { grid(columns: (1fr, 1fr), column-gutter: 10mm, ..block.tables.map(figures)) }
  }
}
