/** A reflected CRC that starts from, and ends inverted by, all ones. `node:zlib` is out of reach in shared code. */
function reflectedCrc(polynomial: bigint, bits: number): (bytes: Uint8Array) => bigint {
  const ones = (1n << BigInt(bits)) - 1n;
  return (bytes) => {
    let crc = ones;
    for (const byte of bytes) {
      crc ^= BigInt(byte);
      for (let bit = 0; bit < 8; bit++) crc = crc & 1n ? (crc >> 1n) ^ polynomial : crc >> 1n;
    }
    return crc ^ ones;
  };
}

// The vendor does not name its polynomials: these are the common ones (zlib's and xz's).
export const crc32 = reflectedCrc(0xedb88320n, 32);
export const crc64 = reflectedCrc(0xc96c5795d7870f42n, 64);
