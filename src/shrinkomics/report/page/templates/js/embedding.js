// Decodes the data that embedding.py compressed into the page.

function inflate(holder) {
  const text = atob(holder.textContent);
  const bytes = new Uint8Array(text.length);
  for (let place = 0; place < text.length; place++) bytes[place] = text.charCodeAt(place);
  return new Response(new Response(bytes).body.pipeThrough(new DecompressionStream("deflate")));
}

async function decodeIntegers(holder, Integers) {
  const planes = new Uint8Array(await inflate(holder).arrayBuffer());
  const integers = new Integers(planes.length / Integers.BYTES_PER_ELEMENT);
  const count = integers.length;
  for (let plane = 0; plane < Integers.BYTES_PER_ELEMENT; plane++) {
    for (let place = 0; place < count; place++)
      integers[place] |= planes[plane * count + place] << (8 * plane);
  }
  return integers;
}
