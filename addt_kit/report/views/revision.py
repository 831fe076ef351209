"""The results that a revision sets beside those of the report that it replaces."""

from addt_kit.strict_json import Json


def figures(results: Json) -> dict[str, Json]:
    """Return each analysis's rating or index, rounded as the table of changes prints it."""
    return {analysis["name"]: _figure(analysis) for analysis in results["analyses"]}


def _figure(analysis: Json) -> Json:
    top, rating = analysis["headline"], analysis["rating"]
    if top["ti"] is None:
        return {"ti": None}
    return {
        "ti": round(top["ti"], 1),
        "hours": round(analysis["target_hours"]),
        "method": top["method"],
        "calculated": rating and round(rating["calculated"], 2),
        "provisional": bool(rating and rating["provisional"]),
    }


def moved(before: dict[str, Json], results: Json) -> list[tuple[str, Json | None, Json | None]]:
    """Return the name, the earlier figure and today's, for each result that has changed."""
    now = figures(results)
    pairs = ((name, before.get(name), now.get(name)) for name in before | now)
    return [(name, was, has) for name, was, has in pairs if was != has]
