import numpy as np
import pytest
from numpy.testing import assert_array_equal

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

TONE = np.round(np.sin(0.3 * np.arange(120) + 0.5), 3)


def rows(form, part=slice(None)):
    """A line for each sample: ``i`` counts, ``t`` is at 250 Hz, ``v`` is wanted and ``w`` not."""
    lines = [form.format(i=i, t=i / 250, v=v, w=-v) + "\n" for i, v in enumerate(TONE)]
    return "".join(lines[part])


def labview(header, delimiter="\t"):
    return (
        (
            "LabVIEW Measurement\t\nWriter_Version\t2\nSeparator\tTab\nDate\t2024/03/12\n"
            "Time\t10:11:12.5\n***End_of_Header***\t\n" + segment(header)
        )
        .replace("\t", delimiter)
        .replace(",Tab", ",Comma")
    )


def segment(header):
    return (
        "\t\nChannels\t2\t\t\nSamples\t60\t60\t\nX_Dimension\tTime\tTime\t\nX0\t0.0E+0\t0.0E+0\t\n"
        f"Delta_X\t0.004000\t0.004000\t\n***End_of_Header***\t\t\t\n{header}\tComment\n"
    )


def audacity(layout, scale="linear"):
    return (
        f"sample-data.txt   2 channels (stereo)\nSample Rate: 250 Hz. Sample values on {scale} "
        f"scale.\nLength processed: 120 samples 0.48000 seconds.\n{layout}\n\n"
    )


EXPORTS = {
    "Rigol": (
        "X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-6e-01,4.0e-03\n" + rows("{i},{w},{v},"),
        "CH2",
    ),
    "Rigol with times": ("X,CH1,CH2,\nSecond,Volt,Volt,\n" + rows("{t},{w},{v},"), "CH2"),
    "Rigol without an axis": (
        "CH1V,CH2V,t0 =-2.4e-01, tInc = 4.0e-03,\n" + rows("{w},{v},,"),
        "CH2V",
    ),
    "Tektronix": (
        "Model,MSO2024\nFirmware Version,1.25\n\nHorizontal Units,S\nSample Interval,0.004\n"
        "Record Length,120\nVertical Offset,0,0\nLabel,,\nTIME,CH1,CH2\n" + rows("{t},{w},{v}"),
        "CH2",
    ),
    "Tektronix with settings beside": (
        rows("Record Length,1.2e+02,,{t},{v},", slice(1))
        + rows("Source,CH1,,{t},{v},", slice(1, 2))
        + rows(",,,{t},{v},", slice(2, None)),
        None,
    ),
    "Siglent": (
        "Record Length,Analog:120\nSample Interval,CH1:4.0E-03 CH2:4.0E-03\nVertical Units,CH1:V\n"
        "Source,CH1,CH2\nSecond,Value,Value\n" + rows("{t},{w},{v}"),
        "CH2",
    ),
    "Keysight": ("x-axis,1,2\nsecond,Volt,Volt\n" + rows("{t:+.4E},{w:+.3E},{v:+.3E}"), "2"),
    "Keysight without an axis": (
        "Points:,120\nXInc:,4E-3\nXOrg:,-0.2\nData:,\n" + rows(",{v}"),
        None,
    ),
    "LabVIEW": (labview("X_Value\ta\tb") + rows("{t}\t{w}\t{v}"), "b"),
    "LabVIEW with commas": (labview("X_Value\ta\tb", ",") + rows("{t},{w},{v}"), "b"),
    "LabVIEW without times": (
        (labview("X_Value\ta\tb") + rows("\t{w}\t{v}")).replace(".", ","),
        "b",
    ),
    "LabVIEW with times for each": (
        labview("X_Value\ta\tX_Value\tb") + rows("{i}\t{w}\t{t}\t{v}"),
        "b",
    ),
    "LabVIEW in segments": (
        labview("X_Value\ta\tb")
        + rows("{t}\t{w}\t{v}", slice(60))
        + segment("X_Value\ta\tb")
        + rows("{t}\t{w}\t{v}", slice(60, None)),
        "b",
    ),
    "Audacity": (audacity("Left channel then Right channel on same line.") + rows("{w}\t{v}"), 1),
    "Audacity in turns": (
        audacity("Left channel then Right channel on alternate lines.") + rows("{w}\n{v}"),
        1,
    ),
    "Audacity in turns with times": (
        audacity("Left and right channels on alternate lines.") + rows("{t}\t{w}\n{t}\t{v}"),
        "right",
    ),
    "Audacity in halves": (
        audacity("Left Channel.") + rows("{w}") + "\nRight Channel.\n\n" + rows("{v}"),
        1,
    ),
    "Audacity in rows": (
        audacity("One row per channel.")
        + f"{rows('{w},')}|{rows('{v},')}".replace("\n", "").replace("|", "\n"),
        1,
    ),
    "Campbell": (
        '"TOA5","CR6"\n"time","RECORD","Ux"\n"s","RN","m/s"\n"","","Smp"\n' + rows("{t},{i},{v}"),
        "Ux",
    ),
    "a logger's comment": ("# gain=2, fs=0.25 kHz\n" + rows("{v}"), None),
    "a logger's settings": (
        "Unit;A1\nX0;3\nSampling interval [ms];4\nn;v\n" + rows("{i};{v}"),
        None,
    ),
    "a unit in the next field": ("Sample period,4,ms\nv,w\n" + rows("{v},{w}"), "v"),
    "a rate that tells the unit": (
        "Sample rate: 250 Hz\ntime,v\n"
        + rows("{t:.3f},{v}").replace("\n0.", "\n").replace("v\n0.", "v\n"),
        None,
    ),
}


@pytest.mark.parametrize(("text", "channel"), EXPORTS.values(), ids=EXPORTS)
def test_exports(read_text, text, channel):
    signal, fs = read_text(text, channel=channel)
    assert_array_equal(signal, TONE)
    assert fs == 250


@pytest.mark.parametrize(
    ("line", "fs"),
    [
        ("Sample rate: 44,100 Hz", 44100),
        ("Sampling frequency (kHz);12,5", 12500),
        ("#Sample rate: 8e+06Hz", 8e6),
        ("Sample Rate,2.5MSa/s", 2.5e6),
        ("Baud rate: 9600", None),
        ("Heart rate,72", None),
        ("Rated: 230", None),
        ("FS: 16 g", None),
        ("Frequency: 50 Hz", None),
    ],
)
def test_stated_rates(read_text, line, fs):
    assert read_text(f"{line}\nv\n" + rows("{v}")).fs == fs


@pytest.mark.parametrize(
    ("line", "with_point", "with_comma"),
    [
        ("Abtastrate: 48.000 Hz", 48, 48000),
        ("Sample rate: 44,100 Hz", 44100, 44.1),
        ("Sample interval: 1,250 ms", 0.8, 800),
        ("dt = 1/2.000 s", 2, 2000),
    ],
)
def test_a_rate_with_two_readings_warns_unless_the_mark_is_known(
    read_text, line, with_point, with_comma
):
    counts = "\n".join(f"{100 * v:.0f}" for v in TONE)
    with pytest.warns(UserWarning, match="before decimals or between thousands"):
        assert read_text(f"{line}\nv\n{counts}").fs == with_point
    assert read_text(f"{line}\nv\n{counts}", decimal=",").fs == with_comma
    assert read_text(f"{line}\nv\n" + rows("{v}")).fs == with_point


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "Sample rate: 1 kHz\ntime (s),v\n" + rows("{t},{v}"),
            "states 1000 Hz, but its times give 250",
        ),
        ("Record Length,500\ntime,v\n" + rows("{t},{v}"), "states 500 samples, but 120"),
        (
            labview("X_Value\tv").replace("0.004000", "0.000039") + rows("\t{v}"),
            "Delta_X is rounded",
        ),
        ("Level (dB)\n" + rows("{v}"), "levels in dB"),
        ("\n".join(map(str, 20 * np.log10(abs(TONE)))), "levels in dB"),
    ],
    ids=["thinned", "cut", "rounded interval", "named levels", "bare levels"],
)
def test_doubts(read_text, text, message):
    with pytest.warns(UserWarning, match=message):
        assert len(read_text(text).signal) == len(TONE)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (audacity("", scale="dB") + rows("{v}"), "lost the sign"),
        (
            audacity("Left and right channels on alternate lines.") + rows("{w}\n{v}"),
            "0 'left', 1 'right'",
        ),
        ("time,probe,v\n" + rows("{t},a,{w}\n{t},b,{v}"), "take turns between a, b"),
        ("time,channel,v\n" + rows("{t},1,{w}\n{t},2,{v}"), "take turns between 1, 2"),
        ("# interleaved L/R\n" + rows("{w}\n{v}"), "interleaved"),
    ],
    ids=["dB", "stereo", "labelled rows", "numbered rows", "declared"],
)
def test_what_is_not_one_waveform_is_refused(read_text, text, message):
    with pytest.raises(ValueError, match=message):
        read_text(text)
