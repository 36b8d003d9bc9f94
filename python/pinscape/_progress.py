"""A progress bar, as text in a terminal and as a widget in Jupyter."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Show = Callable[[float, str], None]
_LOGGED_STEPS = 20


@contextmanager
def bar(is_shown: bool) -> Iterator[Show]:
    """Yields a function of the share that is done, and the words beside it."""
    if not is_shown:
        yield lambda share, words: None
        return
    with warnings.catch_warnings():
        # Without ipywidgets it complains, and then draws text, which works as well.
        warnings.simplefilter("ignore")
        from tqdm.auto import tqdm

    # A log keeps every redrawing, so there the bar moves only in steps.
    is_log = "ipykernel" not in sys.modules and not (sys.stderr and sys.stderr.isatty())
    with tqdm(total=1.0, bar_format="{bar} {desc}", leave=False) as drawn:

        def show(share: float, words: str) -> None:
            share = min(max(drawn.n, share), 1.0)
            if is_log and drawn.desc:
                is_news = _step_of(share) > _step_of(drawn.n)
            else:
                is_news = (share, words) != (drawn.n, drawn.desc)
            if is_news:
                drawn.n = share
                drawn.set_description_str(words)

        yield show


def _step_of(share: float) -> int:
    return int(share * _LOGGED_STEPS)
