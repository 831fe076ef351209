// The PDF's look: a rule for each tag of the HTML page. report.json holds the page as a tree of
// elements, each with its tag, attrs, classes, style, size (in characters) and children.
#let report = json("report.json")
#let (ink, grey, accent, warm, rule) = ("1b2733", "56626e", "17507f", "a34a0e", "c9d0d7").map(rgb)
#let mono = text.with(font: "DejaVu Sans Mono")

#set document(title: report.title)
// For `addt sign`: each line's role, page, and left, top, right and bottom in points from the top left.
#context {
  let corner(mark) = mark.location().position().values().slice(1).map(length => calc.round(length.pt(), digits: 1))
  let lines = query(<signature-corner>).chunks(2, exact: true).map(((start, end)) => (
    start.value, start.location().page(), ..corner(start), ..corner(end),
  ))
  set document(keywords: (report.identifier, "Signature lines: " + json.encode(lines, pretty: false)).filter(word => word != ""))
}
#set text(font: ("Libertinus Serif", "DejaVu Serif", "DejaVu Sans"), size: 10.5pt, fill: ink, lang: "en", region: "gb")
#set par(leading: 0.55em, spacing: 0.9em)
#set page(
  paper: if report.paper == "Letter" { "us-letter" } else { "a4" },
  margin: (x: 2cm, top: 1.8cm, bottom: 2cm),
  footer: context text(8.5pt, grey, grid(
    columns: (1fr, auto), column-gutter: 1em,
    report.identifier, [Page #counter(page).display() of #counter(page).final().first()],
  )),
)
#set list(indent: 0.2em, spacing: 0.6em)
#set enum(indent: 0.2em, spacing: 0.6em)
#show heading: set text(accent)
#show heading: set block(above: 1.5em, below: 0.75em)
#show heading.where(level: 1): set text(14pt)
#show heading.where(level: 2): set text(11.5pt)
#show title: set text(20pt, accent)
#show title: set block(below: 0.5em)
#show raw: set text(font: "DejaVu Sans Mono")
#show regex("[−\\d][\\d,.]* (°C|%|(h|K|eV|mm)\\b)"): box  // a number stays with its unit
#show regex("--[a-z-]{2,20}"): box  // and an option with its dashes

// ---- Reading the tree
#let attr(e, name) = e.attrs.at(name, default: "")
#let elements(e) = e.children.filter(child => type(child) != str)
#let child(e, tag) = elements(e).find(child => child.tag == tag)
// A link is not allowed in what is repeated, such as a heading or a table's header.
#let unlinked(e) = if type(e) == str { e } else {
  e + (tag: if e.tag == "a" { "span" } else { e.tag }, children: e.children.map(unlinked))
}

// ---- Text
#let words(string) = {
  if string.starts-with(" ") [ ]  // unlike a space in a string, this vanishes at the end of a line
  let trimmed = string.trim(" ")
  if trimmed.len() >= 28 {
    show regex("\S{28,}"): word => word.text.clusters().map(box).join()  // or it runs off the page
    trimmed
  } else if trimmed != "" { trimmed }
  if string.ends-with(" ") [ ]
}
#let marks = (
  strong: strong, b: strong, em: emph, i: emph, s: strike, u: underline, sub: sub, sup: super, mark: highlight,
  code: mono.with(0.8em), small: text.with(0.85em, grey), q: body => [“#body”],
)
#let styled(e, body) = {
  let lines = e.style.at("text-decoration", default: "")
  if "font-weight" in e.style { body = strong(body) }
  if "font-style" in e.style { body = emph(body) }
  if "line-through" in lines { body = strike(body) }
  if "underline" in lines { body = underline(body) }
  if "color" in e.style { body = text(rgb(e.style.color), body) }
  if "background" in e.style and e.tag not in ("td", "th") { body = highlight(fill: rgb(e.style.background), body) }
  if "text-align" in e.style and e.tag in ("p", "div", "figure") { body = align(center, body) }
  body
}

// ---- Pictures
#let ems(length) = float(length.trim(regex("r?em")))
#let maths(e) = {
  let (shown, height) = (image.with(e.attrs.src, alt: e.attrs.alt), ems(e.style.height) * 1em)
  if "display" not in e.classes { return box(baseline: -ems(e.style.vertical-align) * 1em, shown(height: height)) }
  block(width: 100%, layout(room => align(center,
    if measure(shown(height: height)).width > room.width { shown(width: 100%) } else { shown(height: height) }
  )))
}
// As wide as stated, or as the text, but no larger than there is room for.
#let picture(e, widest: 100cm, tallest: 20cm) = box(layout(room => {
  let shown = image.with(e.attrs.src, alt: e.attrs.at("alt", default: "Picture"))
  let stated = if e.style.at("width", default: "").ends-with("rem") { ems(e.style.width) / 51.5 * 17cm } else { widest }
  let width = calc.min(stated, room.width)
  if measure(shown(width: width)).height > tallest { shown(height: tallest) } else { shown(width: width) }
}))

// ---- Blocks. Each takes an element, and the function that lays out what is inside one.
#let panel(colour, fill, body, breakable: false) = block(
  width: 100%, fill: fill, stroke: (left: 2.5pt + colour), inset: (x: 10pt, y: 8pt),
  above: 1.1em, below: 1.1em, breakable: breakable, body,
)
// Turns the page unless much of it is left, so that no page holds only a scrap.
#let fresh-page() = { block(height: 10cm, breakable: false, above: 1.9em, below: 0pt); v(-10cm) }

#let title-bar(e, inside) = {
  let (name, ..lines) = elements(child(e, "div"))
  let logo = child(e, "img")
  if "annex" in e.classes { pagebreak(weak: true) }
  block(width: 100%, stroke: (bottom: 1.2pt + accent), inset: (bottom: 8pt), grid(
    columns: (1fr, auto), column-gutter: 1em, align: horizon,
    {
      if "annex" in e.classes { heading(text(20pt, inside(name))) } else { title(inside(name)) }
      text(grey, lines.map(inside).join(linebreak()))
    },
    if logo != none { picture(logo, widest: 4cm, tallest: 1.4cm) },
  ))
}

#let section-heading(e, inside) = {
  let is-fresh = "new-page" in e.classes
  if is-fresh { fresh-page() }
  show heading: set block(above: 0pt) if is-fresh
  [#heading(level: int(e.tag.at(1)) - 1, inside(unlinked(e)))#if "id" in e.attrs { label(e.attrs.id) }]
}

#let paragraph(e, inside) = {
  if "note" in e.classes { block(above: 0.55em, text(8.7pt, grey, inside(e))) }
  else if "end" in e.classes { place(center, dy: 9pt, text(9.5pt, grey, inside(e))) }  // so it never takes a page
  else { block(width: 100%, sticky: "introduces" in e.classes, inside(e) + parbreak()) }
}

#let entries(e, inside) = {
  let items = elements(e).map(item => { set par(spacing: 0.6em); inside(item) })
  set text(9.3pt) if "small" in e.classes
  block(
    breakable: "small" not in e.classes or e.size > 1000,
    if e.tag == "ol" { enum(start: int(e.attrs.at("start", default: 1)), ..items) } else { list(..items) },
  )
}

#let facts(e, inside) = block(breakable: e.size > 2000, sticky: "introduces" in e.classes, below: 1.6em, {
  set text(9.5pt)
  grid(
    columns: if "columns-2" in e.classes { (auto, 3fr, auto, 2fr) } else { (auto, 1fr) },
    column-gutter: 1em, row-gutter: 0.65em,
    ..elements(e).map(part => text(if part.tag == "dt" { grey } else { ink }, inside(part))),
  )
})

#let headline(e, inside) = {
  let (answer, lines) = elements(e)
  let (name, value) = elements(answer).map(inside)
  set par(spacing: 0.55em)
  panel(accent, rgb("edf3f8"), grid(
    columns: (auto, 1fr), column-gutter: 2em, align: horizon,
    stack(spacing: 8pt, name, text(30pt, accent, strong(value))), inside(lines),
  ))
}

#let callout(e, inside) = {
  let (colour, fill) = if "caution" in e.classes { (warm, rgb("fdf4ea")) } else { (rule, rgb("f4f6f8")) }
  let (name, ..rest) = elements(e)
  panel(colour, fill, breakable: e.size > 600, {
    block(sticky: true, below: 0.6em, inside(name))
    text(9.3pt, inside(e + (children: rest)))
  })
}

// Sticky, so that a brief copy's closing note never has a page to itself.
#let signature-lines(e, inside) = block(breakable: false, sticky: true, grid(
  columns: (3fr, 3fr, 2fr), column-gutter: 1.5em, inset: (y: 3pt),
  rows: (1.3cm, auto) * calc.quo(elements(e).len(), 6),
  ..elements(e).enumerate().map(((n, part)) => if "small" in part.classes {
    grid.cell(stroke: (top: 0.5pt + ink), text(8.5pt, grey, inside(part)))
  } else {
    let corner = (none, top + left, bottom + right).at(calc.rem(n, 3))
    let role = elements(e).at(n + 2, default: part).children.find(child => type(child) == str)
    if corner != none { place(corner, dy: if corner.y == bottom { 2pt } else { 0pt })[#metadata(if corner.y == top { role })<signature-corner>] }
    align(bottom, inside(part))
  }),
))

#let contents(e, inside) = {
  fresh-page()
  block(above: 0pt, below: 0.9em, text(14pt, accent, inside(child(e, "p"))))
  context outline(title: none, target: heading.where(level: 1).after(here()))
}

// ---- Tables. A cell's class is its column's letter: l, r, c, t(ext that wraps) or m(onospaced).
#let body-rows(e) = elements(child(e, "tbody"))
#let is-long(e) = body-rows(e).map(row => 1 + calc.quo(calc.max(..elements(row).map(cell => cell.size)), 85)).sum(default: 0) > 10

#let data-table(e, inside, continuation: none) = {
  let (head, body) = (elements(child(e, "thead")), body-rows(e))
  let letters = elements((head + body).last()).map(cell => cell.classes.first())
  let fill(e) = if "background" in e.style { rgb(e.style.background) }
  let header-cell(cell) = table.cell(
    colspan: int(cell.attrs.at("colspan", default: 1)), fill: fill(cell),
    ..if "group" in cell.classes { (align: center, stroke: (bottom: 0.4pt + grey)) },
    align(bottom, strong(inside(unlinked(cell)))),
  )
  let body-row(row) = {
    let is-large = elements(row).any(cell => elements(cell).any(part => "large" in part.classes))
    elements(row).enumerate().map(((x, cell)) => table.cell(
      breakable: cell.size > 600, fill: if "background" in cell.style { fill(cell) } else { fill(row) },
      ..if is-large { (align: horizon, inset: (x: 3pt, y: 6pt)) },
      if letters.at(x) == "m" { mono(7pt, inside(cell)) }
      else if "strong" in row.classes and (x == 0 or letters.at(x) != "t") { strong(inside(cell)) }
      else { inside(cell) },
    ))
  }
  let widths = attr(e, "data-widths").split().map(width => float(width) * 1fr)
  let spreads = "t" not in letters and letters.len() > 3 and "authored" not in e.classes
  set text(9.3pt, number-width: "tabular")
  table(
    columns: if widths != () { widths } else { letters.map(letter => if letter == "t" { 1fr } else { auto }) },
    column-gutter: if spreads { 1fr } else { 6pt },
    align: letters.map(letter => (r: right, c: center).at(letter, default: left) + top),
    inset: (x: 3pt, y: 3.1pt), stroke: none,
    if head == () { table.hline(stroke: 0.9pt + ink) } else { table.header(
      ..if continuation != none { (table.cell(colspan: letters.len(), inset: 0pt, align: left, continuation),) },
      table.hline(stroke: 0.9pt + ink),
      ..head.map(row => elements(row).map(header-cell)).flatten(),
      table.hline(stroke: 0.5pt + ink),
    ) },
    ..body.map(body-row).intersperse(table.hline(stroke: 0.3pt + rgb("dde2e7"))).flatten(),
    table.hline(stroke: 0.9pt + ink),
  )
}

#let captioned(e, inside, room) = {
  let (caption, scroll) = (child(e, "figcaption"), elements(e).find(part => "scroll" in part.classes))
  let anchor = if "id" in e.attrs [#metadata(none)#label(e.attrs.id)]
  let rest = inside(e + (children: e.children.filter(part => part not in (caption, scroll))))
  if scroll == none {
    return block(width: 100%, breakable: false, above: 1.2em, below: 1.2em, {
      anchor
      block(width: 100%, if child(e, "img") != none and "plot" in child(e, "img").classes { align(center, rest) } else { rest })
      if caption != none { block(above: 0.5em, text(9.5pt, inside(caption))) }
    })
  }
  let data = child(scroll, "table")
  // Empty on the table's first page. On the others it says whose numbers these are.
  let continuation = if is-long(data) and caption != none and caption.size > 0 and anchor != none {
    let (id, (number, ..name)) = (e.attrs.id, unlinked(caption).children)
    let repeated = text(9.5pt)[*#number.children.first().trim(".", at: end), continued.* #inside(caption + (children: name))]
    context if here().page() > locate(label(id)).page() { pad(bottom: 5pt, box(width: 0pt, box(width: room, repeated))) }
  }
  block(breakable: is-long(data), above: 1.3em, below: 1.3em, {
    if caption == none { anchor } else { block(sticky: true, below: 0.5em, anchor + text(9.5pt, inside(caption))) }
    data-table(data, inside, continuation: continuation)
    rest
  })
}

// ---- The walk
#let lay-out(e, room: 17cm) = {
  if type(e) == str { return words(e) }
  let inside(e) = {
    let body = [] + for part in e.children { lay-out(part, room: room) }
    if e.style == (:) { body } else { styled(e, body) }
  }
  let (tag, classes) = (e.tag, e.classes)
  if "id" in e.attrs and tag not in ("h2", "h3", "h4", "figure") [#metadata(none)#label(e.attrs.id)]
  if tag in marks { marks.at(tag)(inside(e)) }
  else if tag == "br" { linebreak() }
  else if tag == "a" and "href" in e.attrs {
    let to = e.attrs.href
    link(if to.starts-with("#") { label(to.slice(1)) } else { to }, text(accent, inside(e)))
  }
  else if tag == "img" { if "maths" in classes { maths(e) } else { picture(e) } }
  else if "number" in classes { inside(e) + h(0.45em) }
  else if "large" in classes { text(17pt, accent, weight: "bold", inside(e)) }
  else if "flag" in classes { block(text(warm, strong(upper(inside(e))))) }
  else if tag == "p" { paragraph(e, inside) }
  else if tag in ("h2", "h3", "h4") { section-heading(e, inside) }
  else if tag in ("ul", "ol") { entries(e, inside) }
  else if tag == "header" { title-bar(e, inside) }
  else if tag == "figure" { captioned(e, inside, room) }
  else if tag == "dl" { facts(e, inside) }
  else if tag == "aside" { callout(e, inside) }
  else if tag == "nav" { contents(e, inside) }
  else if tag == "blockquote" { block(stroke: (left: 2pt + rule), inset: (left: 10pt, y: 3pt), inside(e)) }
  else if tag == "details" { panel(rule, none, breakable: true, inside(e)) }
  else if tag == "summary" { block(sticky: true, strong(inside(e))) }
  else if tag == "hr" { line(length: 100%, stroke: 0.5pt + rule) }
  else if tag == "pre" {
    show regex("\S{60,}"): word => word.text.clusters().map(box).join()
    raw(e.children.join(default: "").trim(at: end), block: true)
  }
  else if "headline" in classes { headline(e, inside) }
  else if "signatures" in classes { signature-lines(e, inside) }
  else if "beside" in classes and elements(e) != () {
    let parts = elements(e).map(lay-out.with(room: room / elements(e).len() - 0.3cm))
    block(above: 1.3em, below: 1.3em, grid(columns: (1fr,) * parts.len(), column-gutter: 1.5em, ..parts))
  }
  else if tag in ("div", "section", "li", "figcaption") { block(width: 100%, inside(e)) }
  else if tag not in ("title", "style", "script", "footer") { inside(e) }
}
#lay-out(report.body)
