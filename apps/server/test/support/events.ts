import { onTestFinished } from "vitest";

/** Reads server-sent events as a browser does, one at a time. */
export async function openEvents(url: string, headers = {}) {
  const hangUp = new AbortController();
  onTestFinished(() => hangUp.abort());
  const response = await fetch(url, { headers, signal: hangUp.signal });
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let buffered = "";

  const stream = {
    response,
    lastEventId: undefined as string | undefined,
    close: () => hangUp.abort(),
    /** The next block's fields, or `undefined` at the end. */
    async block() {
      while (!buffered.includes("\n\n")) {
        const { done, value } = await reader.read();
        if (done) return undefined;
        buffered += value;
      }
      const end = buffered.indexOf("\n\n");
      const lines = buffered.slice(0, end).split(/[\r\n]/);
      buffered = buffered.slice(end + 2);
      const fields = Object.fromEntries(lines.map((line) => /^([^:]*):? ?(.*)$/s.exec(line).slice(1)));
      stream.lastEventId = fields.id ?? stream.lastEventId;
      return fields;
    },
    async next() {
      let block = await stream.block();
      while (block && block.data === undefined) block = await stream.block();
      return block && { name: block.event, text: block.data, ...JSON.parse(block.data) };
    },
  };
  return stream;
}
