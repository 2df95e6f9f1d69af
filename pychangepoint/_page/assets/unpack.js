// Reads what packing.py wrote.

function floats(bytes, start, count) {
  const joined = new Uint8Array(8 * count);
  for (let byte = 0; byte < 8; byte++) {
    for (let i = 0; i < count; i++) joined[8 * i + byte] = bytes[start + byte * count + i];
  }
  const bits = new BigUint64Array(joined.buffer);
  for (let i = 1; i < count; i++) bits[i] += bits[i - 1];
  return new Float64Array(joined.buffer);
}

async function unpack(text) {
  const letters = atob(text);
  const deflated = new Uint8Array(letters.length).map((_, i) => letters.charCodeAt(i));
  const stream = new Response(deflated).body.pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const end = bytes.indexOf(0);
  let next = end + 1;
  return JSON.parse(new TextDecoder().decode(bytes.subarray(0, end)), (_, value) => {
    if (value?.floats === undefined) return value;
    const start = next;
    next += 8 * value.floats;
    return floats(bytes, start, value.floats);
  });
}
