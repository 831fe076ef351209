"""What documents call a material. Its `name` in the results also has its file's."""

from pathlib import PurePath

from addt_kit.reading import words
from addt_kit.report.attachments import data_sets
from addt_kit.report.views.common import group_pairs
from addt_kit.report.views.specimens import Cases


def find_material_labels(cases: Cases) -> dict[str, str]:
    """Return the label of each name such as "log: PA66", unless another file has that label too."""
    pairs = set()
    for origin in (data.origin for case in cases for _, data in data_sets(case)):
        if any(words.MATERIAL_NAME.within(c) and not own.isdigit() for c, own in origin.group):
            label = ", ".join(own for _, own in origin.group)
            pairs.add((label, f"{PurePath(origin.file).stem}: {label}"))
    return {names[0]: label for label, names in group_pairs(sorted(pairs)).items() if not names[1:]}
