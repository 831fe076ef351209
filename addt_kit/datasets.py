"""Data to try the library on: `example` is simulated, and `load` fetches published studies."""

from addt_kit.data.datasets import example, load

__all__ = ["example", "load"]
