from addt_kit.reading.options import DATA_SUFFIXES as DATA_SUFFIXES
