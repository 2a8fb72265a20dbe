"""Whether trials.jsonl still has the trials that the run made."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from optuna.trial import FrozenTrial

from omopt.common.errors import InputError
from omopt.studies.journal import JOURNAL_FILE, trials_in_journal
from omopt.studies.json_files import read_typed
from omopt.studies.ledger import Ledger
from omopt.studies.stored import DETAILS_FILE, TRIALS_FILE, Details
from omopt.studies.trial_log import TrialLog
from omopt.tuning.search.layout import attributes_of
from omopt.tuning.search.trials import Trial
from omopt.tuning.searches import Searches

_EDITED = f"{TRIALS_FILE} was edited after the run"


def edited_trials(folder: Path, ledger: Ledger) -> Iterator[str]:
    """A line for each difference. Earlier releases kept no digest, but did count the trials and copy them."""
    path = folder / TRIALS_FILE
    if not path.is_file():
        yield f"{TRIALS_FILE} is missing"
    elif TRIALS_FILE not in ledger.files:
        yield from _against_other_files(folder)
    elif ledger.contradicts(TRIALS_FILE, path.read_bytes()):
        yield from list(_against_other_files(folder)) or [_EDITED]


def _against_other_files(folder: Path) -> Iterator[str]:
    try:
        log = TrialLog(folder / TRIALS_FILE)
    except InputError:
        yield f"{_EDITED}: a line is no trial, or is out of order"
        return
    if log.is_cut:
        yield f"{_EDITED}: its last line is no whole trial"
    searches = read_typed(Details, folder / DETAILS_FILE).searches
    copies = trials_in_journal(folder)
    yield from _miscounted(log.trials, searches, copies)
    for name, trials in log.trials.items():
        pairs = zip(trials, copies.get(name, ()), strict=False)  # a user may go on searching in the journal
        if altered := [trial.number for trial, copy in pairs if not _is_copy(copy, trial)]:
            yield f'{TRIALS_FILE}: trial {altered[0]} of "{name}" is not that in {JOURNAL_FILE}, so one was edited'


def _miscounted(
    logged: Mapping[str, Sequence[Trial]], searches: Searches, copies: Mapping[str, Sequence[FrozenTrial]]
) -> Iterator[str]:
    # A run that went on along another path can leave trials in the log that no search counted.
    may_have_more = not all(found.replayed_exactly for found in searches.values())
    for name in dict.fromkeys([*searches, *logged]):
        count, made = len(logged.get(name, ())), searches[name].trials if name in searches else 0
        if count < made or (count > max(made, len(copies.get(name, ()))) and not may_have_more):
            yield f'{_EDITED}: it has {count:,} trials of "{name}", and the run made {made:,}'


def _is_copy(copy: FrozenTrial, trial: Trial) -> bool:
    """In all that both have. Where the cost is no attribute, it is the value."""
    own, copied = attributes_of(trial), {"cost": (copy.values or [None])[0]} | copy.user_attrs
    return copy.params == trial.parameters and all(
        own[key] == copied[key] for key in own.keys() & copied.keys()
    )
