from addt_kit.reading.files import read_bytes as read_bytes
