"""What a probe finds. Stored results name this module, so the class must stay here."""

from dataclasses import dataclass

from mcmc_course._types import Array


@dataclass(frozen=True, eq=False)
class Unseen:
    """Weighted points that stand for the part of the target that a run left out."""

    points: Array
    shares: Array  # each point's mass, as a multiple of all that the run did cover
    doubt: str
    matters: bool  # whether there is enough of it to doubt every estimate
    endless: bool = False  # whether the density's formula never dies away there, and has no share
