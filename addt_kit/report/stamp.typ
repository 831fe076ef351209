// A signature's stamp. Its columns are those of a signature line: the signature, and the date.
#let stamp = json("stamp.json")
#let (width, height) = (stamp.width * 1pt, stamp.height * 1pt)
#set document(title: "Stamp")
#set page(width: width, height: height, margin: 0pt)
#set text(font: ("Libertinus Serif", "DejaVu Serif", "DejaVu Sans"), fill: rgb("17507f"))
#set par(leading: 0.4em)
#show regex("\S{28,}"): word => word.text.clusters().map(box).join()  // or it runs out of its column

#let at-size(size) = block(width: width, inset: (top: 2pt, bottom: 3pt), grid(
  columns: (3fr, 2fr), column-gutter: 15.75pt, align: bottom,
  text(size)[#strong(stamp.name) \ #text(0.8em, stamp.reason)], text(10.5pt, stamp.date),
))
// An artifact, since its tags would point into a document that is not imported with it.
#context pdf.artifact(place(bottom, {
  let sizes = range(42, 3, step: -1).map(quarters => quarters * 0.25pt)
  at-size(sizes.find(size => size == sizes.last() or measure(at-size(size)).height <= height))
}))
