"""Sound files, through soundfile."""

import re

from ..._checks.optional import require
from .request import Recording, Request


def read_audio(request: Request) -> Recording:
    """Decode only the wanted part, so that a long recording costs no more than a short one."""
    soundfile = require("soundfile", extra="audio", purpose="Reading audio")
    try:
        with request.path.open("rb") as stream, soundfile.SoundFile(stream) as file:
            if re.search(r"data\s*: \d+ \(should be", file.extra_info):
                request.warn("The file's length differs from its header's; it may be cut short.")
            fs = request.rate(lambda: float(file.samplerate))
            span = request.span(file.frames, fs)
            if span.start:
                file.seek(span.start)
            channels = file.read(span.stop - span.start, always_2d=True).T
    except soundfile.LibsndfileError as error:
        raise ValueError(
            f"The audio is damaged or in an unknown format ({error.error_string.rstrip('.')}). "
            "Export it again as WAV or FLAC."
        ) from error
    if request.channel is None and not request.iq and (channels == channels[0]).all():
        channels = channels[:1]  # Mono saved as stereo leaves nothing to choose.
    picked = request.pick(dict.fromkeys(range(len(channels)), ""))
    return Recording(request.join([channels[i] for i in picked]), fs)
