"""[report]"""

from typing import Literal

from pydantic import field_validator

from addt_kit.analysis.keys.section import Section, Text


class OvenKeys(Section):
    """[[report.ovens]]: which oven stood at this set point, and how it was calibrated."""

    celsius: float
    identity: Text = ""
    calibration: Text = ""


class Identification(Section):
    """[report]: what ISO/IEC 17025 asks a test report to state."""

    title: Text = ""
    identifier: Text = ""
    revision: Text = ""
    laboratory: Text = ""
    laboratory_address: Text = ""
    customer: Text = ""
    customer_address: Text = ""
    test_method: Text = ""
    items: Text = ""
    condition: Text = ""
    received: Text = ""
    tested: Text = ""
    issued: Text = ""
    deviations: Text = ""
    conclusion: Text = ""
    ovens: list[OvenKeys] = []
    prepared_by: Text = ""
    authorised_by: Text = ""
    logo: str = ""
    paper: Literal["A4", "Letter"] = "A4"

    @field_validator("paper", mode="before")
    @classmethod
    def _any_case(cls, value: object) -> object:
        return value.capitalize() if isinstance(value, str) else value
