"""All the references."""

from crossval.errors import CrossvalError
from crossval.references.for_assessment import ASSESSMENT_REFERENCES
from crossval.references.for_details import DETAIL_REFERENCES
from crossval.references.for_groups import GROUP_REFERENCES
from crossval.references.for_pairs import PAIR_REFERENCES
from crossval.references.for_porting import PORTING_REFERENCES
from crossval.references.for_programs import PROGRAM_REFERENCES
from crossval.references.for_simulations import SIMULATION_REFERENCES
from crossval.references.for_smooth import SMOOTH_REFERENCES
from crossval.references.for_tests import TEST_REFERENCES
from crossval.references.for_workflow import WORKFLOW_REFERENCES
from pymvn._for_crossval import METHODS, our_name, unknown_name

REFERENCES = [
    *TEST_REFERENCES,
    *DETAIL_REFERENCES,
    *SIMULATION_REFERENCES,
    *SMOOTH_REFERENCES,
    *PAIR_REFERENCES,
    *PROGRAM_REFERENCES,
    *WORKFLOW_REFERENCES,
    *ASSESSMENT_REFERENCES,
    *GROUP_REFERENCES,
    *PORTING_REFERENCES,
]


def known_test(name: str) -> str:
    """Our name for a test that has a reference, given that name or R's."""
    known = dict.fromkeys(reference.test for reference in REFERENCES)
    ours = name if name in known else our_name(name)
    if ours in known:
        return ours
    if ours in METHODS:
        raise CrossvalError(f"R has nothing like {ours}; its parts are checked under their own names")
    raise CrossvalError(unknown_name("test", name, known))


OLD_VERSIONS = {reference.test for reference in REFERENCES if reference.until}
"""The tests whose R side can no longer be installed by name."""
