// The PDF's look. `report` and `attachments` are defined in index.typ.j2.
#let ink = rgb("1b2733")
#let grey = rgb("56626e")
#let accent = rgb("17507f")
#let warm = rgb("a34a0e")
#let front = report.front

#set document(title: front.title, keywords: (front.identifier,).filter(word => word != ""))
#set text(font: ("Libertinus Serif", "DejaVu Serif", "DejaVu Sans"), size: 10.5pt, fill: ink, lang: "en", region: "gb")
#set par(leading: 0.55em, spacing: 0.9em)
#set page(
  paper: if front.paper == "Letter" { "us-letter" } else { "a4" },
  margin: (x: 2cm, top: 1.8cm, bottom: 2cm),
  footer: context text(8.5pt, grey, grid(
    columns: (1fr, auto), column-gutter: 1em,
    front.identifier, [Page #counter(page).display() of #counter(page).final().first()],
  )),
)
#show heading: set text(accent)
#show heading.where(level: 1): set text(14pt)
#show heading.where(level: 2): set text(11.5pt)
#show heading: set block(above: 1.5em, below: 0.75em)
#show title: set text(20pt, accent)
#show title: set block(below: 0.5em)
#show regex("[−\\d][\\d,.]* (°C|%|(h|K|eV|mm)\\b)"): box  // a number stays with its unit
#show regex("--[a-z-]{2,20}"): box  // and an option with its dashes
#set list(indent: 0.2em, spacing: 0.6em)

// A very long word would otherwise run off the page.
#let wrapped(words) = {
  show regex("\S{28,}"): word => word.text.clusters().map(box).join()
  words
}
#let picture(maths, alt) = image(bytes(maths.svg), format: "svg", height: maths.height * 1em, alt: alt)
#let prose(runs) = for run in runs {
  if "maths" in run { box(baseline: run.maths.depth * 1em, picture(run.maths, run.text)) }
  else if "code" in run { raw(run.text) }
  else if "strong" in run { strong(run.text) }
  else if "em" in run { emph(run.text) }
  else { run.text }
}
#let caption(word, b) = if b.caption != "" { text(9.5pt)[*#word #b.number.* #wrapped(b.caption)] }
#let panel(colour, fill, body, breakable: false) = block(
  width: 100%, fill: fill, stroke: (left: 2.5pt + colour), inset: (x: 10pt, y: 8pt),
  above: 1.1em, below: 1.1em, breakable: breakable, body,
)

#let data-table(b) = {
  let kinds = b.align.clusters()
  let cell(words, kind, bold) = {
    let body = if kind == "m" { text(font: "DejaVu Sans Mono", 7pt, words) } else { wrapped(words) }
    if bold { strong(body) } else { body }
  }
  let spread = "t" not in kinds and kinds.len() > 3
  let length = b.rows.map(row => 1 + calc.quo(calc.max(..row.map(str.len)), 85)).sum(default: 0)
  block(breakable: length > 14, above: 1.3em, below: 1.3em, {
    if b.caption != "" { block(sticky: true, below: 0.5em, caption("Table", b)) }
    set text(9.3pt, number-width: "tabular")
    table(
      columns: kinds.map(kind => if kind == "t" { 1fr } else { auto }),
      column-gutter: if spread { 1fr } else { 6pt },
      align: (x, y) => (if kinds.at(x) == "r" { right } else { left }) + (if y == 0 { bottom } else { top }),
      inset: (x: 3pt, y: 3.1pt),
      stroke: (x, y) => (bottom: if y == 0 { 0.5pt + ink } else { none }),
      table.header(table.hline(stroke: 0.9pt + ink), ..b.header.map(words => strong(wrapped(words))), table.hline(stroke: 0.5pt + ink)),
      ..b.rows.enumerate().map(((number, row)) => row.enumerate().map(((x, words)) => table.cell(
        breakable: words.len() > 600,
        cell(words, kinds.at(x), number in b.strong and (x == 0 or kinds.at(x) != "t")),
      ))).intersperse(table.hline(stroke: 0.3pt + rgb("dde2e7"))).flatten(),
      table.hline(stroke: 0.9pt + ink),
    )
    if b.note != "" { block(above: 0.55em, text(8.7pt, grey, wrapped(b.note))) }
  })
}

#let signature-lines((role, name)) = grid(
  columns: (3fr, 3fr, 2fr), column-gutter: 1.5em, rows: (1.3cm, auto), inset: (y: 3pt),
  align(bottom, wrapped(name)), [], [],
  ..(role, "Signature", "Date").map(label => grid.cell(stroke: (top: 0.5pt + ink), text(8.5pt, grey, label))),
)

#let pictures = 0
#for b in report.blocks {
  if b.kind == "document" {
    block(width: 100%, stroke: (bottom: 1.2pt + accent), inset: (bottom: 8pt), grid(
      columns: (1fr, auto), column-gutter: 1em, align: horizon,
      { title(wrapped(b.title)); text(grey, b.subtitle) },
      if b.logo != "" {
        let format = if b.logo_type == "jpeg" { "jpg" } else { b.logo_type }
        context {
          let natural = measure(image("logo", format: format, alt: "Logo"))
          let height = calc.min(1.4cm, 4cm * (natural.height / natural.width))
          image("logo", format: format, height: height, alt: "Logo")
        }
      },
    ))
  } else if b.kind == "heading" {
    if b.new_page { pagebreak(weak: true) }
    heading(level: b.level)[#b.number#h(0.7em)#wrapped(b.text)]
  } else if b.kind == "paragraph" {
    block(sticky: b.introduces, par(wrapped[#if b.lead != "" [*#b.lead* ]#b.text]))
  } else if b.kind == "prose" {
    par(prose(b.runs))
  } else if b.kind == "list" {
    (if b.ordered { enum } else { list })(..b.entries.map(prose))
  } else if b.kind == "bullets" {
    block(breakable: b.entries.map(str.len).sum(default: 0) > 1000, text(9.3pt, list(..b.entries.map(wrapped))))
  } else if b.kind == "equation" {
    align(center, picture(b.maths, b.alt))
  } else if b.kind == "facts" {
    set text(9.5pt)
    block(breakable: b.pairs.flatten().map(str.len).sum() > 2000, grid(
      columns: if b.columns == 2 { (auto, 3fr, auto, 2fr) } else { (auto, 1fr) },
      column-gutter: 1em, row-gutter: 0.65em,
      ..b.pairs.map(((label, value)) => (text(grey, label), wrapped(value))).flatten(),
    ))
  } else if b.kind == "table" {
    data-table(b)
  } else if b.kind == "figure" {
    block(breakable: false, above: 1.2em, below: 1.2em, {
      image(bytes(b.svg), format: "svg", width: 100%, alt: if b.caption == "" { "Figure" } else { b.caption })
      block(above: 0.3em, caption("Figure", b))
    })
  } else if b.kind == "picture" {
    image("picture-" + str(pictures), format: "png", width: 80%, alt: "Figure")
    pictures += 1
  } else if b.kind == "headline" {
    panel(accent, rgb("edf3f8"), grid(
      columns: (auto, 1fr), column-gutter: 2em, align: horizon,
      stack(spacing: 8pt, b.label, text(30pt, accent, strong(b.value))),
      { if b.flag != "" { text(warm, strong(upper(b.flag))); linebreak() }; b.lines.map(wrapped).join(linebreak()) },
    ))
  } else if b.kind == "callout" {
    let (colour, fill) = if b.caution { (warm, rgb("fdf4ea")) } else { (rgb("c9d0d7"), rgb("f4f6f8")) }
    panel(colour, fill, breakable: b.entries.len() > 3, {
      block(sticky: true, below: 0.6em, strong(b.title))
      text(9.3pt, list(..b.entries.map(wrapped)))
    })
  } else if b.kind == "contents" {
    pagebreak(weak: true)
    block(below: 0.9em, text(14pt, accent)[*Contents*])
    outline(title: none, depth: 1)
  } else if b.kind == "signatures" {
    block(breakable: false, sticky: true, b.people.map(signature-lines).join())
  } else if b.kind == "endmark" {
    block(above: 2em, width: 100%, align(center, text(grey)[— #b.text —]))
  } else if b.kind in ("verbatim", "code") {
    raw(b.text, block: true)
  }
}

#for (number, file) in attachments.enumerate() {
  let is-results = file.name.ends-with(".json")
  // An input keeps its own name, so that a study file finds it, unless an output has that name.
  let own = file.name.trim("inputs/", at: start, repeat: false)
  let name = if attachments.any(other => other.name == own) { file.name } else { own }
  pdf.attach(
    name.replace("/", "_"), read("attachment-" + str(number), encoding: none),
    relationship: if file.description == "Input" { "source" } else { "data" },
    mime-type: if is-results { "application/json" } else { "application/octet-stream" },
    description: file.description,
  )
}
