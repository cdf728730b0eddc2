// Tones built from the model's partials, one sine wave each.

const ATTACK = 0.015;
const RELEASE = 0.06;
const VOLUME = 0.6;
/** Made now, since making it would hold up the first tone. It sleeps until then. */
const context = new AudioContext();

export function clock() {
  if (context.state === "suspended") context.resume();
  return context.currentTime;
}

/** Sounds a tone from `start` on the clock. Returns a function that fades it out early. */
export function sound(hertz, partials, seconds, start = clock(), loudness = 1) {
  const end = start + seconds;
  const envelope = new GainNode(context, { gain: 0 });
  envelope.gain.setTargetAtTime(VOLUME * loudness, start, ATTACK / 3);
  envelope.gain.setTargetAtTime((VOLUME * loudness) / 2, start + 2 * ATTACK, 0.5);
  envelope.gain.setTargetAtTime(0, Math.max(start + 2 * ATTACK, end - RELEASE), RELEASE / 3);
  envelope.connect(context.destination);
  for (const { ratio, gain } of partials) {
    if (hertz * ratio >= context.sampleRate / 2) continue;
    const wave = new OscillatorNode(context, { frequency: hertz * ratio });
    wave.connect(new GainNode(context, { gain })).connect(envelope);
    wave.start(start);
    wave.stop(end + 3 * RELEASE);
  }
  return () => {
    envelope.gain.cancelScheduledValues(context.currentTime);
    envelope.gain.setTargetAtTime(0, context.currentTime, RELEASE / 3);
  };
}
