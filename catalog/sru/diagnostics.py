"""The numbered diagnostics of SRU that this package gives."""

from enum import IntEnum
from typing import Self

URI_PREFIX = "info:srw/diagnostic/1/"


class Diagnostic(IntEnum):
    """A diagnostic's number and its registered message."""

    message: str

    def __new__(cls, number: int, message: str) -> Self:
        member = int.__new__(cls, number)
        member._value_ = number
        member.message = message
        return member

    AUTHENTICATION = 3, "Authentication error"
    OPERATION = 4, "Unsupported operation"
    VERSION = 5, "Unsupported version"
    PARAMETER_VALUE = 6, "Unsupported parameter value"
    PARAMETER_MISSING = 7, "Mandatory parameter not supplied"
    PARAMETER = 8, "Unsupported parameter"
    SYNTAX = 10, "Query syntax error"
    QUERY_TOO_LONG = 12, "Too many characters in query"
    PARENTHESES = 13, "Invalid or unsupported use of parentheses"
    CONTEXT_SET = 15, "Unsupported context set"
    INDEX = 16, "Unsupported index"
    RELATION = 19, "Unsupported relation"
    RELATION_MODIFIER = 20, "Unsupported relation modifier"
    RELATION_AND_INDEX = 22, "Unsupported combination of relation and index"
    TERM_TOO_LONG = 23, "Too many characters in term"
    NEEDLESS_ESCAPE = 26, "Non special character escaped in term"
    EMPTY_TERM = 27, "Empty term unsupported"
    MASKING = 28, "Masking character not supported"
    MASKED_WORD_TOO_SHORT = 29, "Masked words too short"
    TOO_MANY_MASKS = 30, "Too many masking characters in term"
    ANCHORING = 31, "Anchoring character not supported"
    ANCHOR_POSITION = 32, "Anchoring character in unsupported position"
    MASK_IN_PHRASE = 33, "Combination of proximity/adjacency and masking characters not supported"
    TERM_FORMAT = 36, "Term in invalid format for index or relation"
    TOO_MANY_BOOLEANS = 38, "Too many boolean operators in query"
    PROXIMITY = 39, "Proximity not supported"
    BOOLEAN_MODIFIER = 46, "Unsupported boolean modifier"
    MASK_POSITION = 49, "Masking character in unsupported position"
    RESULT_SETS = 50, "Result sets not supported"
    START_OUT_OF_RANGE = 61, "First record position out of range"
    SCHEMA = 66, "Unknown schema for retrieval"
    PACKING = 71, "Unsupported record packing"
    XPATH_FEATURE = 73, "XPath expression contains unsupported feature"
    XPATH_INVALID = 74, "Unable to evaluate XPath expression"
    SORT_TYPE = 81, "Unsupported sort type"
    TOO_MANY_SORT_KEYS = 84, "Too many sort keys to sort"
    DUPLICATE_SORT_KEYS = 85, "Duplicate sort keys"
    SORT_SCHEMA = 87, "Unsupported schema for sort"
    SORT_PATH = 88, "Unsupported path for sort"
    SORT_DIRECTION = 90, "Unsupported direction value"
    SORT_CASE = 91, "Unsupported case value"
    SORT_MISSING_VALUE = 92, "Unsupported missing value action"
    STYLESHEET = 111, "Unsupported stylesheet"
    POSITION_OUT_OF_RANGE = 120, "Response position out of range"
    TOO_MANY_TERMS = 121, "Too many terms requested"

    @property
    def uri(self) -> str:
        return f"{URI_PREFIX}{self.value}"


class DiagnosticError(Exception):
    """A request that is answered with a diagnostic. `details` names the offending part."""

    def __init__(self, diagnostic: Diagnostic, details: object = "") -> None:
        self.diagnostic = diagnostic
        self.details = str(details)[:200]
        super().__init__(f"{diagnostic.value} {diagnostic.message}: {self.details}")
