// The spectrograms of the signal and the residual, computed anew for each view.

const WINDOW_REACH = 4; // Standard deviations of the Gaussian on either side.
const LONGEST_WINDOW = 2 ** 14; // Its standard deviation, in samples.
const PATIENCE = 20; // Milliseconds of work before the page may answer its user.
const [LEAST_DEPTH, MOST_DEPTH] = [25, 50]; // Decibels between blank and darkest.
// This share of the columns may lie so many decibels above the scale.
const [BRIEF, HEADROOM] = [0.02, 30];
const DARKEST = 180; // Of 255, so that tracks still show.

/** A function that transforms arrays of `size`, a power of two, in place. */
function fourierTransform(size) {
  const turn = (2 * Math.PI) / size;
  const cos = Float64Array.from({ length: size / 2 }, (_, k) => Math.cos(turn * k));
  const sin = Float64Array.from({ length: size / 2 }, (_, k) => -Math.sin(turn * k));
  const reversed = new Uint32Array(size);
  for (let i = 1; i < size; i++) reversed[i] = (reversed[i >> 1] >> 1) | ((i & 1) * (size >> 1));
  return (re, im) => {
    for (let i = 0; i < size; i++) {
      const j = reversed[i];
      if (j <= i) continue;
      const x = re[i];
      const y = im[i];
      re[i] = re[j];
      im[i] = im[j];
      re[j] = x;
      im[j] = y;
    }
    for (let half = 1, stride = size >> 1; half < size; half *= 2, stride >>= 1) {
      for (let block = 0; block < size; block += 2 * half) {
        for (let i = block, j = block + half, k = 0; i < block + half; i++, j++, k += stride) {
          const x = re[j] * cos[k] - im[j] * sin[k];
          const y = re[j] * sin[k] + im[j] * cos[k];
          re[j] = re[i] - x;
          im[j] = im[i] - y;
          re[i] += x;
          im[i] += y;
        }
      }
    }
  };
}

/**
 * The images of both sounds on one scale, with the times and frequencies that they cover; or null
 * once `isStale` says that nobody waits for them. The window is doubled `octaves` times.
 */
async function spectrograms(sound, box, [width, height], octaves, isStale) {
  const { rate, start, shift, signal, residual } = sound;
  const span = (box.end - box.begin) * rate;
  // This window blurs by as many pixels in time as in frequency.
  const balanced = Math.sqrt(
    (span / width) * ((height * rate) / (box.high - box.low) / 2 / Math.PI),
  );
  // Halfway to the window that suits the voices, it follows both the zoom and the sound.
  const exponent = Math.round(Math.log2(balanced * sound.sharpestWidth) / 2);
  const sigma = clamp(2 ** (exponent + octaves), 2, LONGEST_WINDOW);
  const reach = WINDOW_REACH * sigma;
  const size = Math.max(2 * reach, 512);
  const taper = Float64Array.from({ length: 2 * reach }, (_, i) =>
    Math.exp(-0.5 * ((i - reach) / sigma) ** 2),
  );

  // A cell holds the greatest of several frames and bins, so that nothing falls between two cells.
  const columns = Math.ceil(Math.min(width, (3 * span) / sigma));
  const framesEach = Math.ceil(span / columns / (2 * sigma));
  const lowest = Math.max(Math.floor(((box.low + shift) / rate) * size), 0);
  const bins = Math.ceil(((box.high + shift) / rate) * size) + 1 - lowest;
  const binsEach = Math.ceil(bins / height / 1.5);
  const rows = Math.ceil(bins / binsEach);

  const cells = () => new Float32Array(columns * rows);
  const powers = { signal: cells(), residual: cells() };
  const [transform, re, im] = [
    fourierTransform(size),
    new Float64Array(size),
    new Float64Array(size),
  ];
  const hop = span / columns / framesEach;
  for (let frame = 0, rested = performance.now(); frame < columns * framesEach; frame++) {
    const first = Math.round((box.begin - start) * rate + (frame + 0.5) * hop) - reach;
    // One complex transform serves both real sounds.
    re.fill(0);
    im.fill(0);
    for (let i = Math.max(-first, 0); i < Math.min(taper.length, signal.length - first); i++) {
      re[i] = taper[i] * signal[first + i];
      im[i] = taper[i] * residual[first + i];
    }
    transform(re, im);
    keepPeaks(powers, Math.floor(frame / framesEach) * rows, re, im, lowest, bins, binsEach);
    if (performance.now() - rested > PATIENCE) {
      await new Promise((resume) => setTimeout(resume));
      if (isStale()) return null;
      rested = performance.now();
    }
  }
  const scale = levelScale(powers.signal, rows);
  const images = {};
  const image = (layer) => (images[layer] ??= inkImage(powers[layer], rows, scale));
  const [low, high] = [0, rows * binsEach].map(
    (bin) => ((lowest + bin - 0.5) / size) * rate - shift,
  );
  return { image, begin: box.begin, end: box.end, low, high };
}

/** Part the spectra of the real and the imaginary input, and raise one column's cells to them. */
function keepPeaks({ signal, residual }, column, re, im, lowest, bins, binsEach) {
  for (let bin = 0; bin < bins; bin++) {
    const k = lowest + bin;
    const mirror = -k & (re.length - 1);
    const cell = column + Math.floor(bin / binsEach);
    const real = (re[k] + re[mirror]) ** 2 + (im[k] - im[mirror]) ** 2;
    const imaginary = (re[k] - re[mirror]) ** 2 + (im[k] + im[mirror]) ** 2;
    signal[cell] = Math.max(signal[cell], real);
    residual[cell] = Math.max(residual[cell], imaginary);
  }
}

/** The decibels of the noise and of the peak of what is no click, as in the static picture. */
function levelScale(power, rows) {
  const quantile = (values, share) =>
    values.slice().sort()[Math.floor(share * (values.length - 1))];
  const medians = new Float32Array(power.length / rows);
  const peaks = medians.map((_, column) => {
    const own = power.subarray(column * rows, (column + 1) * rows);
    medians[column] = quantile(
      own.filter((_, row) => row % 4 === 0),
      0.5,
    );
    return (Math.sqrt(Math.max(...own)) - Math.sqrt(medians[column])) ** 2;
  });
  const usual = Math.max(quantile(peaks, 1 - BRIEF), quantile(peaks, 1) / 10 ** (HEADROOM / 10));
  const noise = quantile(medians, 0.5);
  const top = 10 * Math.log10(usual + noise || 1);
  return { top, floor: clamp(10 * Math.log10(noise), top - MOST_DEPTH, top - LEAST_DEPTH) };
}

/** Black with the level for its opacity, which a dark theme turns to white. */
function inkImage(power, rows, { floor, top }) {
  const columns = power.length / rows;
  const image = new ImageData(columns, rows);
  const { data } = image;
  for (let column = 0, cell = 0; column < columns; column++) {
    for (let row = rows - 1; row >= 0; row--, cell++) {
      const level = clamp((10 * Math.log10(power[cell]) - floor) / (top - floor), 0, 1);
      data[4 * (row * columns + column) + 3] = DARKEST * level;
    }
  }
  const canvas = element("canvas", { width: columns, height: rows });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}
