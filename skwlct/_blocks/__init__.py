"""A signal of any length, decomposed in memory that does not grow with it.

**The plan** (`plan`) covers the signal with overlapping blocks. Each is decomposed on its own, so
they may go to any number of processes. `material` gives each its samples, references and guides.

**A seam** (`seam`) is a short stretch in the middle of an overlap, where both blocks are far from
their edges and agree best. Before it the left block holds, after it the right one, and across it
each mode fades into its twin.

**The ledger** (`ledger`) keeps a line for each mode and sends its samples to disk (`spool`).
`kinship` follows the voices from block to block. A `checkpoint` saves the ledger, so that a later
run can go on. `orders` joins the blocks' tables of exact guides.

**The result** reads them back a chunk at a time (`long`). `whole` offers the same view of a signal
that needed only one block, so one writer serves both.

Positions are in samples from the start of the signal; all else is in the user's units.
"""
