/** FNV-1a. It only tells things apart, and unlike the browser's own digests it works over plain http. */
export const checksum = (bytes) =>
  (bytes.reduce((sum, byte) => Math.imul(sum ^ byte, 0x01000193), 0x811c9dc5) >>> 0).toString(16);
