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

#set enum(indent: 0.2em, spacing: 0.6em)
#show raw: set text(font: "DejaVu Sans Mono")

// A very long word would otherwise run off the page.
#let wrapped(string) = if string.len() < 28 { string } else {
  show regex("\S{28,}"): word => word.text.clusters().map(box).join()
  string
}
#let has(b, key) = b.at(key, default: none) not in (none, false, "", ())
#let formula(maths, alt) = image(bytes(maths.svg), format: "svg", height: maths.height * 1em, alt: alt)
#let picture(p) = layout(room => {
  let shown(..size) = image(p.sha256, format: if p.format == "jpeg" { "jpg" } else { p.format }, alt: if p.alt == "" { "Picture" } else { p.alt }, ..size)
  let width = calc.min(p.share * 17cm, room.width)
  if measure(shown(width: width)).height > 20cm { shown(height: 20cm) } else { shown(width: width) }
})

// A text is a string, a run with marks, or an array of them.
#let words(value, linked: true) = if type(value) == str { wrapped(value) } else if type(value) == array {
  for part in value { words(part, linked: linked) }
} else {
  let body = if "maths" in value { box(baseline: value.maths.depth * 1em, formula(value.maths, value.text)) }
    else if "picture" in value { box(picture(value.picture)) }
    else if "code" in value { text(font: "DejaVu Sans Mono", 0.8em, wrapped(value.text)) }
    else { wrapped(value.text) }
  let marks = (strong: strong, em: emph, strike: strike, underline: underline, sub: sub, sup: super, mark: highlight, address: text.with(0.85em, grey))
  for (name, mark) in marks { if name in value { body = mark(body) } }
  if "colour" in value { body = text(rgb(value.colour), body) }
  if "fill" in value { body = highlight(fill: rgb(value.fill), body) }
  if not linked or value.text == "" { body }
  else if "href" in value { link(value.href, text(accent, body)) }
  else if "target" in value { link(label(value.target), text(accent, body)) }
  else { body }
}
#let anchor(b) = if has(b, "id") [#metadata(none)#label(b.id)]
#let caption(word, b) = text(9.5pt,
  if has(b, "continued") [*#b.at("reference", default: word), continued*]
  else if has(b, "caption") [*#word #b.number.* #words(b.caption)]
)
#let panel(colour, fill, body, breakable: false) = block(
  width: 100%, fill: fill, stroke: (left: 2.5pt + colour), inset: (x: 10pt, y: 8pt),
  above: 1.1em, below: 1.1em, breakable: breakable, body,
)
#let length(value) = if type(value) == str { value.len() } else if type(value) == array { value.map(length).sum(default: 0) } else { value.text.len() }
// Turns the page unless much of it is left, so that no page holds only a scrap.
#let fresh-page() = { block(height: 10cm, breakable: false, above: 1.9em, below: 0pt); v(-10cm) }

#let data-table(b, room) = {
  let kinds = b.align.clusters()
  let groups = b.at("groups", default: ())
  let cell(y, x, value) = {
    let kind = kinds.at(x)
    let body = if kind == "m" { text(font: "DejaVu Sans Mono", 7pt, words(value)) } else { words(value) }
    let large = b.at("anchor", default: "") == "ratings"
    table.cell(
      align: if large { horizon } else { auto }, inset: if large { (x: 3pt, y: 6pt) } else { auto },
      breakable: length(value) > 600,
      fill: if has(b, "fills") and b.fills.at(y).at(x) != "" { rgb(b.fills.at(y).at(x)) },
      if large and x > 1 { show regex("^[−\\d.]+\u{a0}°C\\*?"): set text(17pt, accent, weight: "bold"); body }
      else if y in b.strong and (x == 0 or kind != "t") { strong(body) } else { body },
    )
  }
  let group((value, span)) = table.cell(
    colspan: span, align: center + bottom, stroke: (bottom: if length(value) > 0 { 0.4pt + grey }),
    strong(words(value, linked: false)),
  )
  let spread = "t" not in kinds and kinds.len() > 3 and not has(b, "authored")
  let lines = b.rows.map(row => 1 + calc.quo(calc.max(..row.map(length)), 85)).sum(default: 0)
  // Empty on the table's first page. On the others it says whose numbers these are.
  let continuation = table.cell(colspan: kinds.len(), inset: 0pt, align: left, context {
    if here().page() > locate(label(b.id)).page() {
      pad(bottom: 5pt, box(width: 0pt, box(width: room, text(9.5pt)[*Table #b.number, continued.* #words(b.caption, linked: false)])))
    }
  })
  block(breakable: lines > 10, above: 1.3em, below: 1.3em, {
    if has(b, "caption") or has(b, "continued") { block(sticky: true, below: 0.5em, anchor(b) + caption("Table", b)) } else { anchor(b) }
    set text(9.3pt, number-width: "tabular")
    table(
      columns: if has(b, "widths") { b.widths.map(width => width * 1fr) } else { kinds.map(kind => if kind == "t" { 1fr } else { auto }) },
      column-gutter: if spread { 1fr } else { 6pt },
      align: (x, y) => (r: right, c: center).at(kinds.at(x), default: left) + top,
      inset: (x: 3pt, y: 3.1pt),
      stroke: none,
      ..if has(b, "header") { (table.header(
        ..if lines > 10 and has(b, "caption") and has(b, "id") { (continuation,) },
        table.hline(stroke: 0.9pt + ink),
        ..groups.map(row => row.map(group)).flatten(),
        // A repeated header is page furniture to PDF/UA, which allows it no link.
        ..b.header.map(value => align(bottom, strong(words(value, linked: false)))),
        table.hline(stroke: 0.5pt + ink),
      ),) } else { (table.hline(stroke: 0.9pt + ink),) },
      ..b.rows.enumerate().map(((y, row)) => row.enumerate().map(((x, value)) => cell(y, x, value)))
        .intersperse(table.hline(stroke: 0.3pt + rgb("dde2e7"))).flatten(),
      table.hline(stroke: 0.9pt + ink),
    )
    if has(b, "note") { block(above: 0.55em, text(8.7pt, grey, words(b.note))) }
  })
}

#let signature-lines((role, name)) = grid(
  columns: (3fr, 3fr, 2fr), column-gutter: 1.5em, rows: (1.3cm, auto), inset: (y: 3pt),
  align(bottom, wrapped(name)), [], [],
  ..(role, "Signature", "Date").map(label => grid.cell(stroke: (top: 0.5pt + ink), text(8.5pt, grey, label))),
)
#let title-bar(..cells) = block(width: 100%, stroke: (bottom: 1.2pt + accent), inset: (bottom: 8pt), grid(
  columns: (1fr, auto), column-gutter: 1em, align: horizon, ..cells,
))

#let lay-out(blocks, room: 17cm) = for (place-in-list, b) in blocks.enumerate() {
  if b.kind == "document" {
    title-bar(
      { title(words(b.at("runs", default: b.title))); if b.subtitle != "" { text(grey, b.subtitle) } },
      if b.logo != "" {
        let format = if b.logo_type == "jpeg" { "jpg" } else { b.logo_type }
        context {
          let natural = measure(image("logo", format: format, alt: "Logo"))
          let height = calc.min(1.4cm, 4cm * (natural.height / natural.width))
          image("logo", format: format, height: height, alt: "Logo")
        }
      },
    )
  } else if b.kind == "annex" {
    pagebreak(weak: true)
    title-bar({ heading(text(20pt, wrapped(b.title))); if b.text != "" { text(grey, wrapped(b.text)) } })
  } else if b.kind == "heading" {
    if b.new_page { fresh-page() }
    show heading: set block(above: if b.new_page { 0pt } else { 1.5em })
    [#heading(level: b.level)[#b.number#h(0.7em)#words(b.text, linked: false)]#label(b.id)]
  } else if b.kind == "paragraph" {
    block(sticky: b.introduces, par[#if b.lead != "" [*#wrapped(b.lead)* ]#words(b.text)])
  } else if b.kind == "prose" {
    block(sticky: has(b, "introduces"), par(words(b.runs)))
  } else if b.kind == "list" {
    let entries = b.entries.map(entry => { set par(spacing: 0.6em); lay-out(entry.blocks) + [] })
    block(if b.ordered { enum(start: b.start, ..entries) } else { list(..entries) })
  } else if b.kind == "quote" {
    block(stroke: (left: 2pt + rgb("c9d0d7")), inset: (left: 10pt, y: 3pt), lay-out(b.blocks))
  } else if b.kind == "solution" {
    panel(rgb("c9d0d7"), none, breakable: true, block(sticky: true, strong[Solution]) + lay-out(b.blocks))
  } else if b.kind == "beside" {
    block(above: 1.3em, below: 1.3em, grid(columns: b.blocks.map(_ => 1fr), column-gutter: 1.5em, ..b.blocks.map(each => lay-out((each,), room: room / b.blocks.len() - 0.3cm))))
  } else if b.kind == "rule" {
    line(length: 100%, stroke: 0.5pt + rgb("c9d0d7"))
  } else if b.kind == "bullets" {
    block(breakable: length(b.entries) > 1000, text(9.3pt, list(..b.entries.map(words))))
  } else if b.kind == "equation" {
    block(width: 100%, layout(room => {
      let height = calc.min(b.maths.height * text.size, room.width * b.maths.height / b.maths.width)
      align(center, image(bytes(b.maths.svg), format: "svg", height: height, alt: b.alt))
    }))
  } else if b.kind == "facts" {
    set text(9.5pt)
    // Or the table that closes a report could be left alone on the last page.
    let before-table = blocks.at(place-in-list + 1, default: (kind: none)).kind == "table"
    block(breakable: length(b.pairs) > 2000, sticky: before-table, below: 1.6em, grid(
      columns: if b.columns == 2 { (auto, 3fr, auto, 2fr) } else { (auto, 1fr) },
      column-gutter: 1em, row-gutter: 0.65em,
      ..b.pairs.map(((label, value)) => (text(grey, label), words(value))).flatten(),
    ))
  } else if b.kind == "table" {
    data-table(b, room)
  } else if b.kind in ("figure", "picture") {
    block(breakable: false, above: 1.2em, below: 1.2em, {
      anchor(b)
      if b.kind == "picture" { align(if has(b, "centred") { center } else { left }, picture(b)) } else { image(bytes(b.svg), format: "svg", width: 100%, alt: b.alt) }
      block(above: if b.kind == "picture" { 0.7em } else { 0.3em }, caption("Figure", b))
    })
  } else if b.kind == "headline" {
    panel(accent, rgb("edf3f8"), grid(
      columns: (auto, 1fr), column-gutter: 2em, align: horizon,
      stack(spacing: 8pt, b.label, text(30pt, accent, strong(b.value))),
      { if b.flag != "" { text(warm, strong(upper(b.flag))); linebreak() }; b.lines.map(words).join(linebreak()) },
    ))
  } else if b.kind == "callout" {
    let (colour, fill) = if b.caution { (warm, rgb("fdf4ea")) } else { (rgb("c9d0d7"), rgb("f4f6f8")) }
    panel(colour, fill, breakable: b.entries.len() > 3, {
      block(sticky: true, below: 0.6em, strong(b.title))
      text(9.3pt, list(..b.entries.map(words)))
    })
  } else if b.kind == "contents" and has(b, "entries") {
    fresh-page()
    block(above: 0pt, below: 0.9em, text(14pt, accent)[*Contents*])
    context outline(title: none, target: heading.where(level: 1).after(here()))
  } else if b.kind == "signatures" {
    block(breakable: false, b.people.map(signature-lines).join())
  } else if b.kind == "endmark" {
    place(center, dy: 9pt, text(9.5pt, grey)[— #b.text —])  // placed, so it never takes a page of its own
  } else if b.kind in ("verbatim", "code") {
    show regex("\S{60,}"): word => word.text.clusters().map(box).join()
    raw(b.text, block: true)
  }
}
#lay-out(report.blocks)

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
