from tags.models.batches import Batch, BatchProfile, Chunk, Problem
from tags.models.ledger import Attempt, Label
from tags.models.results import ResultFile, ResultProblem
from tags.models.states import LabelState, Outcome, Proof

__all__ = [
    "Attempt",
    "Batch",
    "BatchProfile",
    "Chunk",
    "Label",
    "LabelState",
    "Outcome",
    "Problem",
    "Proof",
    "ResultFile",
    "ResultProblem",
]
