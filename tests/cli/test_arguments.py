"""Released command lines keep their meaning, however they are abbreviated."""

from pathlib import Path

import pytest

from skwlct._cli.arguments import build_parser

# Each released flag's arguments, the option that they set, and its value.
DEMO = {"--output": ("there", "output", Path("there")), "--force": ("", "force", True)}
DECOMPOSE = DEMO | {
    "--fs": ("8", "fs", 8),
    "--channel": ("v", "channel", "v"),
    "--column": ("v", "channel", "v"),
    "--iq": ("", "iq", True),
    "--time-range": ("1 2", "time_range", (1, 2)),
    "--decimal": (",", "decimal", ","),
    "--n-modes": ("2", "n_modes", 2),
    "--band": ("-1 2", "band", (-1, 2)),
    "--freq-range": ("-1 2", "band", (-1, 2)),
    "--alpha": ("3", "alpha", 3),
    "--max-chirprate": ("4", "max_chirprate", 4),
    "--jobs": ("-1", "jobs", -1),
    "--trim": ("", "trim", True),
    "--track-step": ("0.5", "track_step", 0.5),
    "--quiet": ("", "quiet", True),
}
# The second release's options, beside which the first one's abbreviations still held.
LATER = {
    "--each-channel": ("v", "each_channel", ["v"]),
    "--all-channels": ("", "all_channels", True),
    "--dtype": ("cu8", "dtype", "cu8"),
    "--nan-policy": ("omit", "nan_policy", "omit"),
    "--block-length": ("9", "block_length", 9),
    "--voices": ("", "voices", True),
    "--no-waveforms": ("", "waveforms", False),
    "--no-picture": ("", "picture", False),
    "--raven": ("", "raven", True),
    "--audacity": ("", "audacity", True),
}
NEWEST = {"--resume": ("", "resume", True), "--effort": ("2", "effort", 2)}


def parse(line):
    return vars(build_parser().parse_args(line.split()))


def abbreviations(flag, flags):
    prefixes = (flag[:length] for length in range(3, len(flag) + 1))
    return [each for each in prefixes if sum(other.startswith(each) for other in flags) == 1]


@pytest.mark.parametrize(
    ("command", "flags"),
    [("decompose a.wav -o out", DECOMPOSE | own) for own in ({}, LATER, LATER | NEWEST)]
    + [("demo", DEMO)],
)
def test_every_released_abbreviation_sets_its_option_and_no_other(command, flags):
    defaults = parse(command)
    for flag, (arguments, option, value) in flags.items():
        for short in abbreviations(flag, flags):
            assert parse(f"{command} {short} {arguments}") == defaults | {option: value}, short


@pytest.mark.parametrize(
    ("command", "flag"),
    [("", "--version"), ("", "--help"), ("decompose", "--help"), ("demo", "--help")],
)
def test_help_and_version_can_be_abbreviated(command, flag):
    for short in abbreviations(flag, [flag]):
        with pytest.raises(SystemExit, match=r"^0$"):
            parse(f"{command} {short}")


def test_no_newer_option_shares_the_first_letter_of_channel_and_column():
    """Newer Pythons accept ``--c``, as both of its completions are one option."""
    commands = build_parser()._subparsers._group_actions[0].choices
    flags = commands["decompose"]._option_string_actions
    assert {flag for flag in flags if flag.startswith("--c")} == {"--channel", "--column"}


def test_the_last_of_a_repeated_option_wins():
    options = parse("decompose a.wav -o out --channel 0 --chan 1 --alpha 1 --a 2 --n 3 -n 4")
    assert (options["channel"], options["alpha"], options["n_modes"]) == ("1", 2, 4)


@pytest.mark.parametrize("other", ["--channel 0", "--all-channels"])
def test_channels_are_chosen_in_one_way(other, capsys):
    with pytest.raises(SystemExit, match=r"^2$"):
        parse(f"decompose a.wav -o out --each-channel 1 {other}")
    assert "not allowed with argument --each-channel" in capsys.readouterr().err
