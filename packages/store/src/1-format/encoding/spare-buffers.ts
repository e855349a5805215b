/**
 * Memtables and their copies take turns with a few large buffers. Fresh memory costs a page fault for each 4 KiB,
 * and each large allocation brings the next full garbage collection nearer. The buffers are held weakly, so an
 * idle database keeps none.
 */
const SPARE_BYTES_MIN: number = 1024 * 1024;
const SPARES_MAX = 3;

let spares: WeakRef<ArrayBufferLike>[] = [];

/** At least so many bytes, in no known state, with an `ArrayBuffer` of their own. */
export function takeBuffer(bytes: number): Buffer {
  if (bytes < SPARE_BYTES_MIN) return Buffer.allocUnsafeSlow(bytes);
  // In whole steps, so that it also fits the next need of about this size.
  const roomy = Math.ceil(bytes / SPARE_BYTES_MIN + 1) * SPARE_BYTES_MIN;
  for (const spare of spares) {
    const buffer = spare.deref();
    if (buffer === undefined || buffer.byteLength < bytes || buffer.byteLength > 2 * roomy) continue;
    spares = spares.filter((other) => other !== spare);
    return Buffer.from(buffer);
  }
  return Buffer.allocUnsafeSlow(roomy);
}

/** Nothing may read or write the buffer afterwards. */
export function giveBack(buffer: ArrayBufferLike): void {
  if (buffer.byteLength >= SPARE_BYTES_MIN) spares = [new WeakRef(buffer), ...spares].slice(0, SPARES_MAX);
}
