from addt_kit.reading.reader import read as read
from addt_kit.reading.reader import read_groups as read_groups
