from addt_kit.data.text import quoted as quoted
from addt_kit.data.text import text_of as text_of
