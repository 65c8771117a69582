const hex = (half: number): string => (half >>> 0).toString(16).padStart(8, "0");

/**
 * A 64-bit checksum in hexadecimal, as `digest` in native/text.c. A miss takes one of every input, and node:crypto or
 * `fingerprint` would cost it 4 ms. Each step can be undone, so a change within one word always shows.
 */
export function digest(content: string | Uint8Array): string {
  const bytes = typeof content === "string" ? Buffer.from(content) : content;
  const words = new Int32Array((bytes.length + 3) >> 2);
  new Uint8Array(words.buffer).set(bytes);
  let low = bytes.length + 1;
  let high = 1;
  for (let index = 0; index < words.length; index++) {
    low = Math.imul(low ^ (words[index] as number), 0x2c1b3c6d);
    low ^= low >>> 15;
    high = Math.imul(high ^ low, 0x297a2d39);
    high ^= high >>> 15;
  }
  return hex(high) + hex(low);
}
