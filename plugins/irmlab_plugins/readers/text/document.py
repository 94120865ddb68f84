"""Text that is to be read as rows, and what is wanted of them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, islice

from irmlab import DataFile, InputError, ReadOptions
from irmlab_plugins.readers.columns import columns_asked, folded
from irmlab_plugins.readers.text.blocks import Lines, sampled
from irmlab_plugins.readers.text.head import SAMPLE
from irmlab_plugins.readers.text.remarks import Remarks


@dataclass(frozen=True)
class Document:
    name: str
    options: ReadOptions
    weighted: bool
    """Whether each row has a number that weighs it, as in a table, or in a trace with ``--weight``."""
    head_end: int = 0
    """The last of the first lines, which has enough above it that are not comments."""
    held: Sequence[Lines] = ()
    """All the blocks of a table, or the first of a trace."""
    rest: Iterator[Lines] = field(default=iter(()))
    is_whole: bool = True
    """Whether there surely is no `rest`."""
    remarks: Remarks = field(default_factory=Remarks)
    """On lines that are dealt with in their order, and not in blocks side by side."""

    @classmethod
    def of_table(cls, file: DataFile, options: ReadOptions) -> "Document":
        head, rest = sampled(file, "it is not a text table; see --file-format and --encoding")
        for lines in (held := list(rest)):
            if b"\0" in lines.data:
                line = lines.numbers[lines.count("\0") > 0][0]
                raise InputError(f"line {line}: a zero byte; this is not a text table, or see --encoding")
        return cls(file.name, options, True, len(head), held)

    @classmethod
    def of_trace(cls, file: DataFile, options: ReadOptions) -> "Document":
        head, rest = sampled(file)
        held = list(islice(rest, 2))
        is_whole = len(held) < 2 or bool(held[1].unended)
        return cls(file.name, options, bool(options.weight), len(head), held, rest, is_whole)

    def blocks(self) -> Iterator[Lines]:
        return chain(self.held, self.rest)

    def changed(self, change: Callable[[Lines], Lines]) -> "Document":
        return replace(self, held=list(map(change, self.held)), rest=map(change, self.rest))

    @cached_property
    def names(self) -> set[str]:
        """Those of the columns asked for that are not given by number."""
        return {folded(name) for name in columns_asked(self.options) if name and not name.isdecimal()}

    @cached_property
    def text(self) -> Lines:
        return Lines.joined(self.held)

    @cached_property
    def head(self) -> list[str]:
        return self.held[0].between(0, self.head_end).texts()

    @cached_property
    def sample(self) -> Lines:
        """Lines to judge a layout by: the first, and more from all that are held, as they may be sorted."""
        step = max(sum(map(len, self.held)) // SAMPLE, 1)
        parts = [x.only((x.numbers <= self.head_end) | (x.numbers % step == 0)) for x in self.held]
        return Lines.joined(parts)

    @cached_property
    def last(self) -> str:
        """The last line with anything on it but a fence, if that is known."""
        lines = (part[at].strip() for part in self.held[::-1] for at in range(len(part))[::-1])
        return next((line for line in lines if line.strip("`")), "") if self.is_whole else ""
