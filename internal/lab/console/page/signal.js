// The line's sound: a spectrogram each way, one column for 20 ms, and the loudspeaker.
import { byID } from "./dom.js";

const rate = 8000, frameLength = 160, bands = 64;
const tints = { up: [61, 220, 151], down: [92, 184, 255] };

// One windowed complex sinusoid for each band.
const probes = Array.from({ length: bands }, (_, band) => [Math.cos, Math.sin].map(wave =>
  Float32Array.from({ length: frameLength }, (_, n) =>
    Math.sin(Math.PI * (n + 0.5) / frameLength) ** 2 * wave(Math.PI * (band + 0.5) * n / bands))));

function samples(base64) {
  const bytes = atob(base64), frame = new Float32Array(frameLength);
  for (let n = 0; n < frameLength; n++) frame[n] = (bytes.charCodeAt(2 * n + 1) << 24 >> 16 | bytes.charCodeAt(2 * n)) / 32768;
  return frame;
}

// brightness is 0 at 75 dB under a full-scale tone, and 1 at 15 dB under it.
function brightness(frame, band) {
  const [cosine, sine] = probes[band];
  let real = 0, imaginary = 0;
  for (let n = 0; n < frameLength; n++) {
    real += cosine[n] * frame[n];
    imaginary += sine[n] * frame[n];
  }
  return Math.min(1, Math.max(0, (20 * Math.log10(Math.hypot(real, imaginary) / (frameLength / 4)) + 75) / 60));
}

function draw(way, frames) {
  const canvas = byID(way), pen = canvas.getContext("2d"), strip = pen.createImageData(frames.length, bands);
  for (const [column, frame] of frames.entries()) {
    for (let band = 0; band < bands; band++) {
      const light = brightness(frame, band), white = Math.max(0, 3 * light - 2);
      strip.data.set([...tints[way].map(v => v + (255 - v) * white), 255 * light ** 1.6], 4 * ((bands - 1 - band) * frames.length + column));
    }
  }
  pen.globalCompositeOperation = "copy";
  pen.drawImage(canvas, -frames.length, 0);
  pen.putImageData(strip, canvas.width - frames.length, 0);
}

let speaker, playedUntil = 0;

export function listen(on) {
  speaker?.close();
  speaker = on ? new AudioContext() : undefined;
  playedUntil = 0;
}

// play puts the vehicle on the left and the PSAP on the right.
function play(ways) {
  if (playedUntil > speaker.currentTime + 1) return;
  const buffer = speaker.createBuffer(2, ways[0].length * frameLength, rate), source = speaker.createBufferSource();
  ways.forEach((frames, side) => frames.forEach((frame, i) => buffer.copyToChannel(frame.map(v => v / 2), side, i * frameLength)));
  source.buffer = buffer;
  source.connect(speaker.destination);
  if (playedUntil < speaker.currentTime) playedUntil = speaker.currentTime + 0.15;
  source.start(playedUntil);
  playedUntil += buffer.duration;
}

// Frames wait for the browser's next picture, so that a slow or hidden page does not fall behind.
let undrawn = [];

export function showFrames(encoded) {
  const frames = encoded.map(frame => [samples(frame.up), samples(frame.down)]);
  const bothWays = list => [0, 1].map(way => list.map(frame => frame[way]));
  if (speaker) play(bothWays(frames));
  if (!undrawn.length) {
    requestAnimationFrame(() => {
      bothWays(undrawn).forEach((list, way) => draw(["up", "down"][way], list));
      undrawn = [];
    });
  }
  undrawn = [...undrawn, ...frames].slice(-byID("up").width);
}
