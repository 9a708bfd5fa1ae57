// The clips that add up to the signal, and which of them are heard.

/** Give each clip its samples. This undoes `encode` in clips.py. */
async function decodeClips(clips, base64) {
  const text = atob(base64);
  const packed = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) packed[i] = text.charCodeAt(i);
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  let at = 0;
  for (const clip of clips) {
    const n = clip.length;
    const samples = (clip.samples = new Float32Array(n));
    for (let i = 0, sum = 0; i < n; i++, at++) {
      const code =
        bytes[at] | (bytes[at + n] << 8) | (bytes[at + 2 * n] << 16) | (bytes[at + 3 * n] << 24);
      sum += (code >>> 1) ^ -(code & 1);
      samples[i] = sum * clip.step;
    }
    at += 3 * n;
  }
}

/** The sum of some clips between two samples, which may lie outside the signal. */
function mix(clips, start, stop) {
  const sum = new Float32Array(stop - start);
  for (const { start: first, samples } of clips) {
    const end = Math.min(stop, first + samples.length);
    for (let i = Math.max(start, first); i < end; i++) sum[i - start] += samples[i - first];
  }
  return sum;
}

/**
 * Solos and mutes, by the names of groups: "voice 3", "source 1" and "residual".
 * A source's share of the residual is in two groups, as a voice is.
 */
class Mixer {
  solo = new Set();
  mute = new Set();

  toggle(kind, group) {
    if (!this[kind].delete(group)) this[kind].add(group);
    this[kind === "solo" ? "mute" : "solo"].delete(group);
  }

  clear() {
    this.solo.clear();
    this.mute.clear();
  }

  hears({ groups }) {
    if (groups.some((group) => this.mute.has(group))) return false;
    return !this.solo.size || groups.some((group) => this.solo.has(group));
  }
}
